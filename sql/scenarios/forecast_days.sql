-- scenario_days: one row for each scenario of `forecast` for $day: a price day and a capacity day,
-- each kept whole. A price day's weight halves every two weeks.
--
-- All pairs would be 10,000 scenarios. Instead each kind of day is laid along the line from 0 to 1
-- by weight, and a scenario is where two overlap. Every day keeps its weight, in about 200.
-- needs: history_days, like_days
-- makes: scenario_days
CREATE OR REPLACE TEMP TABLE scenario_days AS
WITH price_weights AS (
    SELECT
        day,
        0.5 ** ((max(day) OVER () - day) / 14) AS day_weight
    FROM history_days
    WHERE has_prices
    ORDER BY day DESC
    LIMIT $history_days
),

-- Steps of the golden ratio shuffle the days evenly, and the same way every time.
price_days AS (
    SELECT
        day,
        day_weight / sum(day_weight) OVER () AS weight,
        sum(day_weight) OVER (ORDER BY ($day::DATE - day) * 0.6180339887::DOUBLE % 1)
        / sum(day_weight) OVER () AS reach
    FROM price_weights
),

capacity_days AS (
    SELECT
        *,
        sum(weight) OVER (ORDER BY capacity_day) AS reach
    FROM like_days
    WHERE forecast_day = $day::DATE
),

pairs AS (
    SELECT
        price_days.day AS price_day,
        capacity_days.capacity_day,
        least(price_days.reach, capacity_days.reach)
        - greatest(price_days.reach - price_days.weight, capacity_days.reach - capacity_days.weight)
            AS weight,
        capacity_days.capacity_scale
    FROM price_days
    CROSS JOIN capacity_days
)

-- The last digits of a sum depend on how DuckDB spread the work, and must not reach the LP.
SELECT * REPLACE (round(weight, 10) AS weight)
FROM pairs
WHERE weight > 1e-10;
