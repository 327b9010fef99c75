-- One row for each reason for which rows of a fleet's own or shared exports were rejected,
-- commonest first.
SELECT
    reason,
    count(*) AS row_count,
    count(DISTINCT load_id) AS load_count,
    arg_max(file_name, load_id) AS latest_file
FROM session_rejects
WHERE
    fleet IN ($fleet, '*')
    AND load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
GROUP BY reason
ORDER BY row_count DESC, reason ASC;
