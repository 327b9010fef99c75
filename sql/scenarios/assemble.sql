-- One row for each scenario, hour of the delivery day and direction, in that order.
-- capacity_day counts from $first_day.
--
-- Days are matched by clock hour. A past spring day lends its 03:00 for the 02:00 that it lacks,
-- and a past autumn day lends the second of its two 01:00 hours.
-- needs: capacity_hours, known_prices, scenario_days
WITH delivery_hours AS (
    SELECT
        unnest($clock_hours::INTEGER[]) AS clock_hour,
        generate_subscripts($clock_hours::INTEGER[], 1) AS position
),

days AS (
    SELECT DISTINCT unnest([price_day, capacity_day]) AS day FROM scenario_days
),

matched AS (
    SELECT
        days.day,
        delivery_hours.position,
        timezone('America/New_York', days.day + to_hours(delivery_hours.clock_hour)) AS hour_start
    FROM days
    CROSS JOIN delivery_hours
),

prices AS (
    SELECT
        matched.day,
        matched.position,
        known_prices.da_price,
        known_prices.rt_price,
        known_prices.movement_price
    FROM matched
    INNER JOIN known_prices ON matched.hour_start = known_prices.hour_start
),

capacity AS (
    SELECT
        matched.day,
        matched.position,
        list_position($directions::VARCHAR[], capacity_hours.direction) AS direction_position,
        capacity_hours.capacity_mw
    FROM matched
    INNER JOIN capacity_hours ON matched.hour_start = capacity_hours.hour_start
    WHERE list_contains($directions::VARCHAR[], capacity_hours.direction)
)

SELECT
    scenario_days.weight,
    prices.da_price,
    prices.rt_price,
    prices.movement_price,
    scenario_days.capacity_day - $first_day::DATE AS capacity_day,
    scenario_days.capacity_scale,
    capacity.capacity_mw * scenario_days.capacity_scale AS capacity_mw
FROM scenario_days
INNER JOIN prices ON scenario_days.price_day = prices.day
INNER JOIN capacity
    ON scenario_days.capacity_day = capacity.day AND prices.position = capacity.position
ORDER BY
    scenario_days.capacity_day,
    scenario_days.price_day,
    prices.position,
    capacity.direction_position;
