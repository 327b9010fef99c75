-- outcome_hours: one row for each hour from $span_start to $span_end and each direction, with what
-- really happened. NULL is unknown. Needs capacity_hours and coverage_days.
CREATE OR REPLACE TEMP TABLE outcome_hours AS
WITH hours AS (
    SELECT
        *,
        timezone('America/New_York', hour_start)::DATE AS day
    FROM capacity_hours
),

exported AS (
    SELECT day FROM coverage_days
    WHERE is_exported
),

covered AS (
    SELECT day FROM coverage_days
    WHERE is_covered
),

low_days AS (
    SELECT day FROM coverage_days
    WHERE status = 'low'
),

holes AS (
    SELECT day FROM coverage_days
    WHERE NOT is_covered
),

-- No session lasts over a week, so one that has been open for longer will never count.
still_plugged_in AS (
    SELECT min(plug_in) AS since
    FROM fleet_open_sessions($fleet, NULL)
    WHERE plug_in > $known_by::TIMESTAMPTZ - INTERVAL 168 HOUR
)

SELECT
    hours.day,
    hours.hour_start,
    hours.direction,
    price_hours.da_price,
    price_hours.rt_price,
    price_hours.rt_movement_price,
    if(
        -- An improbably empty day shows what its export says, but is never final.
        hours.day IN (SELECT exported.day FROM exported)
        AND hours.hour_start + INTERVAL 1 HOUR <= $known_by,
        hours.capacity_mw,
        NULL
    ) AS capacity_mw,
    -- Cars that were still plugged in are missing from an export, so recent capacity is too low.
    hours.day <= $last_mature_day
    AND hours.day IN (SELECT covered.day FROM covered)
    AND hours.day + 1 IN (SELECT covered.day FROM covered)
    AND hours.day - 1 NOT IN (SELECT holes.day FROM holes)
    AND coalesce(hours.hour_start + INTERVAL 1 HOUR <= still_plugged_in.since, TRUE)
        AS is_capacity_final,
    hours.day IN (SELECT low_days.day FROM low_days) AS has_few_sessions
FROM hours
CROSS JOIN still_plugged_in
LEFT JOIN price_hours ON hours.hour_start = price_hours.hour_start;
