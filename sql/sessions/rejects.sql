-- One row for each reason for which rows of a load were rejected, with the first of them.
SELECT
    reason,
    count(*) AS row_count,
    min(line) AS line,
    arg_min(detail, line) AS detail
FROM session_rejects
WHERE load_id = $load_id
GROUP BY reason
ORDER BY row_count DESC, reason ASC;
