-- One row for each day that a load of prices held.
SELECT DISTINCT day
FROM price_load_days
WHERE load_id = $load_id
ORDER BY day;
