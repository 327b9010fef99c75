-- One row if this very file stands loaded.
SELECT
    exports.load_id,
    exports.digest,
    -- Set only by a load in format 2.
    exports.is_correction IS NOT NULL AS has_sites
FROM session_exports AS exports
INNER JOIN loads ON exports.load_id = loads.load_id
WHERE
    exports.fleet = $fleet
    AND loads.sha256 = $sha256
    AND exports.part = $part
    AND NOT exports.is_withdrawn;
