-- Replaces the one row that says how far a source has been pulled, and what its last answer held.
-- given: answered_records
DELETE FROM session_sources
WHERE fleet = $fleet AND source = $source;

INSERT INTO session_sources
VALUES ($fleet, $source, $url_sha256, $pulled_until, $etag, $load_ids, $has_ocpi_sessions);

DELETE FROM pulled_records
WHERE
    fleet = $fleet AND source = $source
    AND fingerprint NOT IN (SELECT answered_records.fingerprint FROM answered_records);

INSERT INTO pulled_records
SELECT
    $fleet AS fleet,
    $source AS source,
    fingerprint
FROM answered_records
EXCEPT
SELECT
    fleet,
    source,
    fingerprint
FROM pulled_records;
