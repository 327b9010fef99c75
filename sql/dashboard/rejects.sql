-- One row for each of $count rejected rows after the first $skip, of one $reason or, if that is
-- NULL, of any. The newest load comes first.
SELECT
    file_name,
    line,
    reason,
    detail
FROM session_rejects
WHERE
    fleet IN ($fleet, '*')
    AND load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
    AND reason = coalesce($reason::VARCHAR, reason)
ORDER BY load_id DESC, line ASC
LIMIT $count OFFSET $skip;
