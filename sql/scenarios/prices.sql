-- known_prices: one row for each hour up to $last_day with both prices. That is the last day whose
-- cars had time to leave before the cutoff, so all of its prices had been published too.
--
-- A correction stored after the bid's deadline is passed over when an earlier version was at hand,
-- as it would have been live.
-- makes: known_prices
CREATE OR REPLACE TEMP TABLE known_prices AS
WITH chosen AS (
    SELECT
        versions.market,
        versions.day,
        versions.hour_start,
        arg_max(
            (versions.price, versions.load_id, versions.movement_price),
            versions.load_id + if(loads.loaded_at < $deadline, 2 ** 31, 0)
        ) AS version
    FROM price_hour_versions AS versions
    INNER JOIN loads ON versions.load_id = loads.load_id
    WHERE versions.day <= $last_day AND versions.is_complete
    GROUP BY versions.market, versions.day, versions.hour_start
)

SELECT
    day,
    hour_start,
    max(version[1]) FILTER (WHERE market = 'day_ahead') AS da_price,
    max(version[1]) FILTER (WHERE market = 'real_time') AS rt_price,
    coalesce(max(version[3]) FILTER (WHERE market = 'real_time'), 0) AS movement_price,
    max(version[2]) FILTER (WHERE market = 'day_ahead') AS da_load_id,
    max(version[2]) FILTER (WHERE market = 'real_time') AS rt_load_id
FROM chosen
GROUP BY day, hour_start
HAVING count(*) = 2;
