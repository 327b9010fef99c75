-- One row for each input, newest first: all of them, or the load $load_id, or those of $kinds that
-- can reach $fleet.
SELECT
    loads.*,
    loads.file_name AS file,  -- noqa: RF04
    removed_loads.removed_at,
    CASE
        WHEN removed_loads.load_id IS NOT NULL THEN 'removed'
        WHEN exports.is_withdrawn THEN 'read again'
        ELSE 'loaded'
    END AS status,
    count(*) OVER () AS load_count
FROM loads
LEFT JOIN removed_loads ON loads.load_id = removed_loads.load_id
LEFT JOIN session_exports AS exports ON loads.load_id = exports.load_id
WHERE
    loads.load_id NOT IN (SELECT load_changes.change_id FROM load_changes)
    AND loads.load_id = coalesce($load_id::HUGEINT, loads.load_id)
    AND coalesce(list_contains($kinds::VARCHAR[], loads.kind), TRUE)
    AND ($fleet::VARCHAR IS NULL OR coalesce(loads.fleet, '*') IN ($fleet, '*'))
ORDER BY loads.load_id DESC
LIMIT $most;
