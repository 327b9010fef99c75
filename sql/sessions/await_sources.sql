-- Makes days wait for the configured_sources and for no others. No rows.
-- given: configured_sources
UPDATE session_sources
SET load_ids = NULL
WHERE NOT EXISTS (
    SELECT 1 FROM configured_sources AS configured
    WHERE configured.fleet = session_sources.fleet AND configured.source = session_sources.source
);

-- One that has never answered stands at when it was first asked, and at no address.
MERGE INTO session_sources
USING configured_sources AS configured
    ON session_sources.fleet = configured.fleet AND session_sources.source = configured.source
WHEN MATCHED AND session_sources.load_ids IS NULL THEN
    UPDATE SET load_ids = [], etag = NULL
WHEN NOT MATCHED THEN
    INSERT VALUES (configured.fleet, configured.source, '', $now::TIMESTAMPTZ, NULL, [], FALSE);
