-- Lets a withdrawn export stand again, with the days that it covers. No rows.
UPDATE session_exports
SET is_withdrawn = FALSE, digest = $digest
WHERE load_id = $load_id;

DELETE FROM removed_sessions
WHERE load_id = $load_id;

INSERT INTO session_counts
SELECT
    $fleet AS fleet,
    $load_id AS load_id,
    timezone('America/New_York', plug_in)::DATE AS plug_in_day,
    timezone('America/New_York', unplug)::DATE AS unplug_day,
    to_timestamp((epoch_us(unplug) + 3599999999) // 3600000000 * 3600) AS known_at,
    count(*) AS exported_count,
    0 AS added_count
FROM read_parquet($ended_file)
GROUP BY plug_in_day, unplug_day, known_at;
