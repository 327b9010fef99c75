-- One row for each fleet with settled days that the change $change_id may have touched.
SELECT
    settled.fleet,
    list(settled.day ORDER BY settled.day) AS days
FROM current_settlements AS settled
INNER JOIN loads
    ON loads.span_start < day_start(settled.day + 2) AND loads.span_end >= day_start(settled.day)
WHERE loads.load_id = $change_id
GROUP BY settled.fleet
ORDER BY settled.fleet;
