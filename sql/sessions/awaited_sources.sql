-- One row for each source that days wait for.
SELECT
    fleet,
    source
FROM session_sources
WHERE load_ids IS NOT NULL;
