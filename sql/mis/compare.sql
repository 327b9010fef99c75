-- One row for each fleet, market and day of incoming_schedules. It is changed
-- unless it equals the last load of that day. brings_back is a removed load whose figures it holds.
-- given: incoming_schedules
-- makes: schedule_changes
CREATE OR REPLACE TEMP TABLE schedule_changes AS
WITH incoming_days AS (
    SELECT DISTINCT
        fleet,
        market,
        day
    FROM incoming_schedules
),

versions AS (
    SELECT
        *,
        NULL AS load_id
    FROM incoming_schedules
    UNION ALL BY NAME
    SELECT schedule_versions.*
    FROM schedule_versions
    INNER JOIN incoming_days USING (fleet, market, day)
    WHERE schedule_versions.day >= $first_day
),

contents AS (
    SELECT
        fleet,
        market,
        day,
        load_id,
        load_id IN (SELECT removed_loads.load_id FROM removed_loads) AS is_removed,
        list(
            (starts_at, ends_at, schedule_mw, offer_mw, capacity_price, movement_price, status)
            ORDER BY starts_at
        )::VARCHAR AS everything,
        coalesce(
            list((starts_at, schedule_mw)::VARCHAR) FILTER (WHERE schedule_mw IS NOT NULL), []
        ) AS figures
    FROM versions
    GROUP BY fleet, market, day, load_id
),

in_force AS (
    SELECT * FROM contents
    WHERE load_id IS NOT NULL AND NOT is_removed
    QUALIFY load_id = max(load_id) OVER (PARTITION BY fleet, market, day)
),

removed AS (
    SELECT * FROM contents
    WHERE is_removed
)

SELECT
    incoming.fleet,
    incoming.market,
    incoming.day,
    any_value(incoming.everything IS DISTINCT FROM in_force.everything) AS is_changed,
    any_value(in_force.load_id) AS last_load_id,
    max(removed.load_id) FILTER (
        WHERE (incoming.everything = removed.everything OR len(removed.figures) > 0)
        AND list_has_all(incoming.figures, removed.figures)
        AND incoming.everything IS DISTINCT FROM in_force.everything
        AND (
            incoming.everything = removed.everything
            OR NOT list_has_all(coalesce(in_force.figures, []), removed.figures)
        )
    ) AS brings_back
FROM contents AS incoming
LEFT JOIN in_force USING (fleet, market, day)
LEFT JOIN removed USING (fleet, market, day)
WHERE incoming.load_id IS NULL
GROUP BY incoming.fleet, incoming.market, incoming.day;

-- A file of evfc's own layout may have replaced the awards since.
SELECT
    schedule_changes.*,
    schedule_changes.market = 'DAM' AND EXISTS (
        SELECT 1 FROM awards
        WHERE
            awards.fleet = schedule_changes.fleet
            AND awards.day = schedule_changes.day
            AND awards.load_id > schedule_changes.last_load_id
    ) AS is_overridden
FROM schedule_changes
ORDER BY schedule_changes.fleet, schedule_changes.market, schedule_changes.day;
