-- Takes window_rows out of the warehouse, to be merged again. Returns one row with the last unplug
-- of all that has been taken out.
-- needs: window_rows
-- changes: session_tally
INSERT INTO session_tally
SELECT
    epoch_us(sessions.plug_in) // 3600000000 AS plug_in_hour,
    epoch_us(sessions.unplug) // 3600000000 AS unplug_hour,
    (epoch_us(sessions.unplug) + 3599999999) // 3600000000 AS known_hour,
    0 AS exported_count,
    -count(*) AS added_count,
    min(sessions.plug_in) AS first_change,
    max(sessions.unplug) AS last_change
FROM sessions
INNER JOIN window_rows
    ON sessions.load_id = window_rows.load_id AND sessions.line = window_rows.line
GROUP BY plug_in_hour, unplug_hour, known_hour;

DELETE FROM sessions
USING window_rows
WHERE sessions.load_id = window_rows.load_id AND sessions.line = window_rows.line;

DELETE FROM uncounted_sessions
USING window_rows
WHERE
    uncounted_sessions.load_id = window_rows.load_id AND uncounted_sessions.line = window_rows.line;

DELETE FROM session_rejects
USING window_rows
WHERE session_rejects.load_id = window_rows.load_id AND session_rejects.line = window_rows.line;

SELECT greatest(max(last_change), $window_end::TIMESTAMPTZ) AS last_unplug
FROM session_tally;
