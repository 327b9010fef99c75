-- Notes how an export came and was read, this time, and the time that it holds. No rows.
UPDATE session_exports
SET
    source = $source,
    is_scheduled = $is_scheduled,
    options = $options,
    open_count = $open_count,
    first_plug_in = $first_plug_in,
    last_plug_in = $last_plug_in,
    last_event_at = $last_event_at
WHERE load_id = $load_id;
