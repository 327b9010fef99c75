-- One row for each month in which any of $fleets has a settled day, newest first.
SELECT DISTINCT strftime(day, '%Y-%m') AS month
FROM settlements
WHERE list_contains($fleets::VARCHAR[], fleet)
ORDER BY month DESC;
