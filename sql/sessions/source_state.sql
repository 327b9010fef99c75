-- One row, if this source has been pulled at this address.
SELECT
    pulled_until,
    etag
FROM session_sources
WHERE fleet = $fleet AND source = $source AND url_sha256 = $url_sha256;
