-- One row for each statement of `sessions empty` about a fleet, oldest first. The one of $load_id
-- comes before all as well, undone, to clear its days.
WITH statements AS (
    SELECT
        load_id,
        regexp_extract(file_name, ': (\S+) to', 1)::DATE AS first,  -- noqa: RF04
        regexp_extract(file_name, ' to (\S+)', 1)::DATE AS last,  -- noqa: RF04
        file_name LIKE 'not %' AS is_undone
    FROM loads
    WHERE
        kind = 'sessions' AND fleet = $fleet
        AND load_id NOT IN (SELECT exports.load_id FROM session_exports AS exports)
        AND load_id NOT IN (SELECT load_changes.change_id FROM load_changes)
)

SELECT
    * REPLACE (TRUE AS is_undone),
    0 AS turn
FROM statements
WHERE load_id = $load_id
UNION ALL
SELECT
    *,
    load_id AS turn
FROM statements
WHERE load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
ORDER BY turn;
