-- real_schedule_hours: one row for each hour of a fleet's day that NYISO has scheduled.
-- Its sums run over the part of the hour that their intervals cover, in hours, so each can be added
-- to that of the rest. hourly_mw is NYISO's schedule for the whole hour, which intervals refine.
-- makes: real_schedule_hours
CREATE OR REPLACE TEMP TABLE real_schedule_hours AS
WITH decided AS (
    SELECT
        market,
        hour_start,
        epoch(starts_at)::BIGINT AS start_second,
        epoch(ends_at)::BIGINT AS end_second,
        schedule_mw::DECIMAL(14, 6) AS mw
    FROM schedules
    WHERE fleet = $fleet AND day = $day AND market != 'DAM' AND schedule_mw IS NOT NULL
),

-- A price's stamp ends its interval. These count only in hours that have a price, and so no hole.
prices AS (
    SELECT
        price::DECIMAL(14, 6) AS price,
        epoch(lag(stamp, 1, day_start($day::DATE)) OVER (ORDER BY stamp))::BIGINT AS start_second,
        epoch(stamp)::BIGINT AS end_second
    FROM price_intervals
    WHERE market = 'real_time' AND day = $day AND superseded_by IS NULL
),

pieces AS (
    SELECT
        decided.hour_start,
        decided.mw,
        prices.price,
        (
            least(decided.end_second, prices.end_second)
            - greatest(decided.start_second, prices.start_second)
        )::DECIMAL(4, 0) AS seconds
    FROM decided
    INNER JOIN prices
        ON decided.start_second < prices.end_second AND decided.end_second > prices.start_second
    WHERE decided.market = 'RTD'
),

-- Decimal sums do not depend on the order of rows, so equal inputs give equal hours.
priced AS (
    SELECT
        hour_start,
        sum(price * seconds)::DOUBLE / 3600 AS real_price,
        sum(price::DECIMAL(24, 6) * mw * seconds)::DOUBLE / 3600 AS real_value
    FROM pieces
    GROUP BY hour_start
),

hours AS (
    SELECT
        hour_start,
        max(mw::DOUBLE) FILTER (WHERE market = 'HAM') AS hourly_mw,
        coalesce(sum(end_second - start_second) FILTER (WHERE market = 'RTD'), 0) / 3600
            AS real_share,
        coalesce(sum(mw * (end_second - start_second)) FILTER (WHERE market = 'RTD'), 0)::DOUBLE
        / 3600 AS real_mwh
    FROM decided
    GROUP BY hour_start
)

SELECT
    hours.*,
    priced.real_price,
    priced.real_value
FROM hours
LEFT JOIN priced ON hours.hour_start = priced.hour_start;
