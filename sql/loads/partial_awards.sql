-- One row for each load of awards after $load_id that holds fewer rows than its file. Format 1
-- stored only the days that a file changed.
SELECT
    loads.load_id,
    loads.fleet,
    loads.file_name,
    loads.sha256,
    list(DISTINCT versions.day) AS stored_days
FROM loads
INNER JOIN award_versions AS versions ON loads.load_id = versions.load_id
WHERE
    loads.load_id > $load_id AND loads.fleet = coalesce($fleet, loads.fleet)
    AND loads.load_id NOT IN (SELECT schedule_versions.load_id FROM schedule_versions)
GROUP BY loads.load_id, loads.fleet, loads.file_name, loads.sha256, loads.row_count
HAVING count(*) < loads.row_count
ORDER BY loads.load_id;
