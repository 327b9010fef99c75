-- The scenarios of `forecast` for $day. Needs history_days, known_prices and like_days.

-- scenario_prices: one row for each hour of the latest days with prices, and its day's weight,
-- which halves every two weeks.
--
-- A real-time spike says little about the hour in which it fell, yet one would rule that hour's
-- mean for weeks. So each clock hour is cut at its 90 % quantile, and all hours are marked up by
-- the one factor that restores the mean real-time price.
CREATE OR REPLACE TEMP TABLE scenario_prices AS
WITH latest AS (
    SELECT
        day,
        0.5 ** ((max(day) OVER () - day) / 14) AS day_weight
    FROM history_days
    WHERE has_prices
    ORDER BY day DESC
    LIMIT $history_days
),

ranked AS (
    SELECT
        known_prices.*,
        latest.day_weight,
        hour(timezone('America/New_York', known_prices.hour_start)) AS clock_hour,
        sum(latest.day_weight) OVER (PARTITION BY clock_hour ORDER BY known_prices.rt_price)
            AS weight_at_or_below
    FROM known_prices
    INNER JOIN latest ON known_prices.day = latest.day
),

cut AS (
    SELECT
        *,
        least(
            rt_price,
            min(rt_price) FILTER (
                WHERE weight_at_or_below >= 0.9 * (SELECT sum(latest.day_weight) FROM latest)
            ) OVER (PARTITION BY clock_hour)
        ) AS ordinary_price
    FROM ranked
),

markup AS (
    SELECT sum(day_weight * rt_price) / nullif(sum(day_weight * ordinary_price), 0) AS factor
    FROM cut
)

SELECT
    cut.day,
    cut.day_weight,
    cut.hour_start,
    cut.da_price,
    if(markup.factor >= 1, round(cut.ordinary_price * markup.factor, 9), cut.rt_price) AS rt_price,
    cut.da_load_id,
    cut.rt_load_id
FROM cut
CROSS JOIN markup;

-- scenario_days: one row for each pair of a price day and a capacity day, each kept whole.
--
-- All pairs would be 10,000 scenarios. Instead each kind of day is laid along the line from 0 to 1
-- by weight, and a scenario is where two overlap. Every day keeps its weight, in about 200.
CREATE OR REPLACE TEMP TABLE scenario_days AS
WITH price_weights AS (
    SELECT DISTINCT
        day,
        day_weight
    FROM scenario_prices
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

SELECT *
FROM pairs
WHERE weight > 1e-12;
