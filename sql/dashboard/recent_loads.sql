-- One row for each of the latest $count loads that can reach a fleet, of one $kind or, if that is
-- NULL, of any. The newest comes first. Removing or restoring a load is a row too.
WITH recent AS (
    SELECT *
    FROM loads
    WHERE
        kind = coalesce($kind::VARCHAR, kind) AND (
            coalesce(fleet, '*') IN ($fleet, '*') OR kind = 'sessions' AND fleet IN (
                SELECT site_routes.feed FROM site_routes
                WHERE site_routes.fleet = $fleet
            )
        )
    ORDER BY load_id DESC
    LIMIT $count
),

rejected AS (
    SELECT
        load_id,
        count(*) AS row_count
    FROM session_rejects
    WHERE load_id IN (SELECT recent.load_id FROM recent)
    GROUP BY load_id
)

SELECT
    recent.*,
    removed_loads.removed_at,
    load_changes.load_id AS changed_load_id,
    if(
        recent.kind = 'sessions' AND load_changes.load_id IS NULL AND removed_loads.load_id IS NULL,
        coalesce(rejected.row_count, 0),
        NULL
    ) AS rejected_count
FROM recent
LEFT JOIN rejected ON recent.load_id = rejected.load_id
LEFT JOIN removed_loads ON recent.load_id = removed_loads.load_id
LEFT JOIN load_changes ON recent.load_id = load_changes.change_id
ORDER BY recent.load_id DESC;
