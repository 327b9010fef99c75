-- outcome_hours: one row for each hour from $span_start to $span_end and each direction, with what
-- really happened. NULL is unknown.
-- needs: capacity_hours, coverage_days, lagging_sources
-- makes: outcome_hours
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
    -- A later day looks low only because its cars are still plugged in.
    WHERE status = 'low' AND day <= $last_mature_day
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
),

pulled AS (
    SELECT coalesce(min(pulled_until), $known_by::TIMESTAMPTZ) AS until
    FROM lagging_sources
),

-- A feed that shows no car at all may be an export of ended sessions only.
live_feed AS (
    SELECT min(reported_at) AS reported_at
    FROM fleet_feeds($fleet)
    HAVING
        min(reported_at) - INTERVAL 1 HOUR
        <= (SELECT max(running.seen_at) FROM fleet_open_sessions($fleet, NULL) AS running)
        AND min(reported_at) - INTERVAL 1 HOUR <= (SELECT pulled.until FROM pulled)
),

-- Every car of an hour that ended by then has left and been exported: the feed says so, or the
-- exports reach past it by longer than nearly any car has lately stayed.
accounted_for AS (
    SELECT
        greatest(
            least(max(unplug), (SELECT pulled.until FROM pulled))
            - to_seconds(quantile_disc(epoch(unplug) - epoch(plug_in), 0.999)),
            (SELECT live_feed.reported_at FROM live_feed)
        ) AS until
    FROM fleet_sessions($fleet, NULL)
    WHERE
        -- Older hours are final or in a hole.
        $span_end::TIMESTAMPTZ > $known_by::TIMESTAMPTZ - INTERVAL 72 HOUR
        AND unplug > $known_by::TIMESTAMPTZ - INTERVAL 336 HOUR
        AND unplug <= $known_by
),

judged AS (
    SELECT
        hours.*,
        hours.hour_start + INTERVAL 1 HOUR AS hour_end,
        hours.day IN (SELECT covered.day FROM covered)
        AND hours.day - 1 NOT IN (SELECT holes.day FROM holes)
        AND coalesce(hour_end <= still_plugged_in.since, TRUE) AS lacks_no_known_car,
        -- Cars still plugged in are missing from an export, so recent capacity is too low.
        hours.day <= $last_mature_day
        AND hours.day + 1 IN (SELECT covered.day FROM covered) AS is_mature,
        hours.day > $last_mature_day
        AND hours.day + 1 NOT IN (SELECT holes.day FROM holes)
        AND coalesce(hour_end <= accounted_for.until, FALSE) AS is_accounted_for
    FROM hours
    CROSS JOIN still_plugged_in
    CROSS JOIN accounted_for
)

SELECT
    judged.day,
    judged.hour_start,
    judged.direction,
    price_hours.da_price,
    price_hours.rt_price,
    price_hours.rt_movement_price,
    if(
        -- An improbably empty day shows what its export says, but is never final.
        judged.day IN (SELECT exported.day FROM exported) AND judged.hour_end <= $known_by,
        judged.capacity_mw,
        NULL
    ) AS capacity_mw,
    judged.lacks_no_known_car AND judged.is_mature AS is_capacity_final,
    judged.lacks_no_known_car AND (judged.is_mature OR judged.is_accounted_for)
        AS is_capacity_known,
    judged.day IN (SELECT low_days.day FROM low_days) AS has_few_sessions
FROM judged
LEFT JOIN price_hours ON judged.hour_start = price_hours.hour_start;
