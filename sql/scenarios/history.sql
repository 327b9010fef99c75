-- What a bid may learn from. Needs coverage_days; $last_day is the last day whose cars had time to
-- leave before the cutoff, so all of its prices had been published too.

-- known_prices: one row for each hour with both prices. A correction stored after the bid's
-- deadline is passed over when an earlier version was at hand, as it would have been live.
CREATE OR REPLACE TEMP TABLE known_prices AS
WITH chosen AS (
    SELECT
        versions.market,
        versions.day,
        versions.hour_start,
        arg_max(
            (versions.price, versions.load_id),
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
    max(version[2]) FILTER (WHERE market = 'day_ahead') AS da_load_id,
    max(version[2]) FILTER (WHERE market = 'real_time') AS rt_load_id
FROM chosen
GROUP BY day, hour_start
HAVING count(*) = 2;

-- history_days: one row for each day that has complete prices, complete sessions or both. Cars
-- stay over midnight, so a day's sessions also need the next day, and no hole the day before.
CREATE OR REPLACE TEMP TABLE history_days AS
WITH priced AS (
    SELECT day
    FROM known_prices
    GROUP BY day
    HAVING count(*) = hours_in(day)
),

exported AS (
    SELECT this_day.day
    FROM coverage_days AS this_day
    INNER JOIN coverage_days AS next_day ON this_day.day + 1 = next_day.day
    LEFT JOIN coverage_days AS day_before ON this_day.day - 1 = day_before.day
    WHERE
        this_day.is_covered
        AND next_day.is_covered
        AND coalesce(day_before.is_covered, TRUE)
        AND this_day.day <= $last_day
)

SELECT
    coalesce(priced.day, exported.day) AS day,
    priced.day IS NOT NULL AS has_prices,
    exported.day IS NOT NULL AS has_sessions
FROM priced
FULL OUTER JOIN exported ON priced.day = exported.day;

-- One row: how much history there is, and how fresh.
SELECT
    count(*) FILTER (WHERE has_prices) AS price_days,
    count(*) FILTER (WHERE has_sessions) AS session_days,
    count(*) FILTER (WHERE has_prices AND has_sessions) AS complete_days,
    max(day) FILTER (WHERE has_prices) AS last_price_day,
    max(day) FILTER (WHERE has_sessions) AS last_session_day,
    max(day) FILTER (WHERE has_prices AND has_sessions) AS last_complete_day,
    (
        SELECT coalesce(list(coverage_days.day ORDER BY coverage_days.day), [])
        FROM coverage_days
        WHERE
            coverage_days.status = 'low'
            AND coverage_days.day BETWEEN $last_day::DATE - 6 AND $last_day
    ) AS recent_low_days
FROM history_days;
