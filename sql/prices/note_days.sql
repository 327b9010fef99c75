-- Notes incoming_contents as the days of a load of format 1. No rows. It was forced if it replaced
-- a higher version, or if the very same file had come before.
-- needs: incoming_contents
INSERT INTO price_load_days
SELECT
    $load_id AS load_id,
    $market AS market,
    contents.day,
    contents.fingerprint,
    EXISTS (
        SELECT 1 FROM price_intervals AS replaced
        INNER JOIN price_intervals AS added ON replaced.stamp = added.stamp
        WHERE
            replaced.superseded_by = $load_id AND added.load_id = $load_id
            AND replaced.price_version > added.price_version
    ) OR EXISTS (
        SELECT 1 FROM loads
        WHERE loads.load_id < $load_id AND loads.sha256 = $sha256 AND $file_name NOT LIKE '%/%'
    ) AS is_forced
FROM incoming_contents AS contents;
