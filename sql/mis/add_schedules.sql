-- Stores the days of incoming_schedules that are in kept_days, and the awards among them.
-- given: incoming_schedules, kept_days
INSERT INTO schedule_versions BY NAME
SELECT
    incoming_schedules.*,
    $load_id AS load_id
FROM incoming_schedules
INNER JOIN kept_days USING (fleet, market, day)
ORDER BY day, fleet, starts_at;

-- A day of which nothing is decided has no awards yet.
INSERT INTO award_versions BY NAME
SELECT
    fleet,
    day,
    hour_start,
    'both' AS direction,
    schedule_mw AS award_mw,
    load_id
FROM schedule_versions
WHERE load_id = $load_id AND market = 'DAM'
QUALIFY count(schedule_mw) OVER (PARTITION BY fleet, day) > 0;
