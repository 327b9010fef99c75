-- One row: the time of a load's awards and schedules.
WITH days AS (
    SELECT day FROM award_versions
    WHERE load_id = $load_id
    UNION ALL
    SELECT day FROM schedule_versions
    WHERE load_id = $load_id
)

SELECT
    day_start(min(day)) AS span_start,
    day_start(max(day) + 1) AS span_end
FROM days;
