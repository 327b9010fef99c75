-- One row for each of the latest $count loads of prices or of a fleet's own files, newest first.
WITH recent AS (
    SELECT *
    FROM loads
    WHERE coalesce(fleet, $fleet) = $fleet
    ORDER BY load_id DESC
    LIMIT $count
),

rejected AS (
    SELECT
        load_id,
        count(*) AS row_count
    FROM session_rejects
    WHERE fleet = $fleet
    GROUP BY load_id
)

SELECT
    recent.*,
    if(recent.kind = 'sessions', coalesce(rejected.row_count, 0), NULL) AS rejected_count
FROM recent
LEFT JOIN rejected ON recent.load_id = rejected.load_id
ORDER BY recent.load_id DESC;
