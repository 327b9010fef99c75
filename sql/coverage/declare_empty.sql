-- Records the operator's word that the days $first to $last were as empty as they look, or takes
-- it back. One row for each day, known from the day's end.
DELETE FROM session_counts
WHERE fleet = $fleet AND exported_count < 0 AND plug_in_day BETWEEN $first AND $last;

INSERT INTO session_counts
SELECT
    $fleet AS fleet,
    $load_id AS load_id,
    days.midnight::DATE AS plug_in_day,
    days.midnight::DATE AS unplug_day,
    timezone('America/New_York', days.midnight + INTERVAL 1 DAY) AS known_at,
    -1 AS exported_count,
    0 AS added_count
FROM generate_series($first::TIMESTAMP, $last::TIMESTAMP, INTERVAL 1 DAY) AS days (midnight)
WHERE NOT $is_undone;
