-- Takes out all that the load $load_id stored, but the record of it. No rows.
-- changes: session_tally
INSERT INTO session_tally
SELECT
    epoch_us(plug_in) // 3600000000 AS plug_in_hour,
    epoch_us(unplug) // 3600000000 AS unplug_hour,
    (epoch_us(unplug) + 3599999999) // 3600000000 AS known_hour,
    0 AS exported_count,
    -count(*) AS added_count,
    min(plug_in) AS first_change,
    max(unplug) AS last_change
FROM sessions
WHERE load_id = $load_id
GROUP BY plug_in_hour, unplug_hour, known_hour;

UPDATE session_exports SET is_withdrawn = TRUE
WHERE load_id = $load_id;

UPDATE session_counts SET exported_count = 0
WHERE load_id = $load_id;

DELETE FROM sessions
WHERE load_id = $load_id;

DELETE FROM uncounted_sessions
WHERE load_id = $load_id;

DELETE FROM session_rejects
WHERE load_id = $load_id;

DELETE FROM session_credits
WHERE load_id = $load_id;

DELETE FROM open_sessions
WHERE load_id = $load_id;

-- Until the exports that showed them before are merged again.
UPDATE open_sessions
SET seen_at = NULL, seen_load_id = load_id
WHERE seen_load_id = $load_id;
