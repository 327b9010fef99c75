-- Notes how an export came, this time, and what it holds of the present. No rows.
UPDATE session_exports
SET source = $source, open_count = $open_count, last_event_at = $last_event_at
WHERE load_id = $load_id;
