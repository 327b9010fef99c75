-- One row, if this source has been pulled at this address.
SELECT
    pulled_until,
    -- Format 1 did not note what an ETag stands for.
    if(load_ids IS NULL, NULL, etag) AS etag,
    coalesce(load_ids, []) AS load_ids,
    coalesce(has_ocpi_sessions, FALSE) AS has_ocpi_sessions,
    (
        SELECT min(open_sessions.plug_in) FROM open_sessions
        WHERE
            open_sessions.fleet = $fleet AND open_sessions.plug_in > $week_ago
            AND open_sessions.source IS NOT NULL
    ) AS first_open_at,
    (
        SELECT coalesce(list(records.fingerprint), []) FROM pulled_records AS records
        WHERE
            records.fleet = $fleet AND records.source = $source
            -- What a removal took must be named when it comes again.
            AND NOT EXISTS (
                SELECT 1 FROM load_changes
                WHERE load_changes.changed_at >= session_sources.pulled_until
            )
    ) AS fingerprints
FROM session_sources
WHERE fleet = $fleet AND source = $source AND url_sha256 = $url_sha256;
