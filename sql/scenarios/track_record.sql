-- One row for each forecast day, hour of the delivery day $day and direction, in that order: what
-- was forecast, as the square root of MW, and what happened. $day comes last and has no outcome.
-- Hours are matched as in assemble.sql.
-- needs: capacity_hours, like_days
WITH delivery_hours AS (
    SELECT
        unnest($clock_hours::INTEGER[]) AS clock_hour,
        generate_subscripts($clock_hours::INTEGER[], 1) AS position
),

days AS (
    SELECT DISTINCT capacity_day AS day FROM like_days
),

capacity AS MATERIALIZED (
    SELECT
        days.day,
        delivery_hours.position,
        list_position($directions::VARCHAR[], capacity_hours.direction) AS direction_position,
        capacity_hours.capacity_mw
    FROM days
    CROSS JOIN delivery_hours
    INNER JOIN capacity_hours
        ON
            timezone('America/New_York', days.day + to_hours(delivery_hours.clock_hour))
            = capacity_hours.hour_start
    WHERE list_contains($directions::VARCHAR[], capacity_hours.direction)
),

-- A past forecast from less than a week of days is not the method that is bid on now.
forecasts AS (
    SELECT
        like_days.forecast_day,
        capacity.position,
        capacity.direction_position,
        sum(like_days.weight * sqrt(like_days.capacity_scale * capacity.capacity_mw)) AS root_mean,
        sum(like_days.weight * like_days.capacity_scale * capacity.capacity_mw) AS mean_mw,
        sum(if(capacity.capacity_mw = 0, like_days.weight, 0)) AS empty_share,
        sum(like_days.weight * like_days.weight) AS concentration
    FROM like_days
    INNER JOIN capacity ON like_days.capacity_day = capacity.day
    GROUP BY like_days.forecast_day, capacity.position, capacity.direction_position
    HAVING count(*) >= 7 OR like_days.forecast_day = $day::DATE
)

SELECT
    $last_day::DATE - forecasts.forecast_day AS age_days,
    forecasts.root_mean,
    -- The spread of a new day, which is wider than that of the few days behind the mean. Less than
    -- a trillionth of variance is rounding.
    sqrt(
        greatest(forecasts.mean_mw * (1 - 1e-12) - forecasts.root_mean ** 2, 0)
        * (1 + forecasts.concentration) / greatest(1 - forecasts.concentration, 1e-12)
    ) AS root_spread,
    forecasts.empty_share,
    capacity.capacity_mw
FROM forecasts
LEFT JOIN capacity
    ON
        forecasts.forecast_day = capacity.day
        AND forecasts.position = capacity.position
        AND forecasts.direction_position = capacity.direction_position
ORDER BY forecasts.forecast_day, forecasts.position, forecasts.direction_position;
