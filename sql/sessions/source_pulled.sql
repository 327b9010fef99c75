-- Replaces the one row that says how far a source has been pulled.
DELETE FROM session_sources
WHERE fleet = $fleet AND source = $source;

INSERT INTO session_sources
VALUES ($fleet, $source, $url_sha256, $pulled_until, $etag);
