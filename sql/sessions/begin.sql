-- Records an export, and withdraws an earlier reading of the same file. No rows.
UPDATE session_exports SET is_withdrawn = TRUE
WHERE load_id = $withdrawn_id;

UPDATE session_counts SET exported_count = 0
WHERE load_id = $withdrawn_id;

DELETE FROM session_rejects
WHERE load_id = $withdrawn_id;

DELETE FROM session_credits
WHERE load_id = $withdrawn_id;

DELETE FROM open_sessions
WHERE load_id = $withdrawn_id;

INSERT INTO session_exports BY NAME
SELECT
    $fleet AS fleet,
    $load_id AS load_id,
    $part AS part,
    $digest AS digest,
    greatest($reach::TIMESTAMPTZ, max(reach) FILTER (WHERE $is_correction)) AS reach,
    $has_row_numbers AS has_row_numbers,
    $is_correction AS is_correction,
    FALSE AS is_withdrawn
FROM session_exports
WHERE fleet = $fleet AND NOT is_withdrawn;

INSERT INTO export_steps
VALUES ($load_id, $time_step_seconds, $stay_step_seconds, $energy_step_kwh);
