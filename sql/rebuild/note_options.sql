-- Notes how an export from format 1 turned out to have been read. No rows.
UPDATE session_exports SET options = $options
WHERE load_id = $load_id;
