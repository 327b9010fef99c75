-- One row for each removed load that a scheduled arrival could bring back: one of this very file,
-- or one whose rows came from the same source. Only removals before the load $before_id count.
SELECT
    loads.load_id,
    loads.sha256 = $sha256 AND exports.part = $part AS is_same_file
FROM removed_loads
INNER JOIN loads ON removed_loads.load_id = loads.load_id
INNER JOIN session_exports AS exports ON loads.load_id = exports.load_id
WHERE
    loads.fleet = $fleet AND coalesce(removed_loads.change_id < $before_id::INTEGER, TRUE) AND (
        is_same_file OR loads.load_id IN (
            SELECT removed.load_id FROM removed_sessions AS removed
            WHERE removed.source = $source
        )
    )
ORDER BY loads.load_id;
