-- Forgets all prices of $days. Returns one row for each standing load that held any of them.
DELETE FROM price_intervals
WHERE market = $market AND list_contains($days::DATE[], day);

DELETE FROM price_hour_versions
WHERE market = $market AND list_contains($days::DATE[], day);

DELETE FROM price_day_contents
WHERE market = $market AND list_contains($days::DATE[], day);

SELECT
    loads.load_id,
    loads.file_name,
    loads.sha256,
    loads.loaded_at,
    bool_or(days.is_forced) AS is_forced,
    list(days.day) AS days
FROM price_load_days AS days
INNER JOIN loads ON days.load_id = loads.load_id
WHERE
    days.market = $market AND list_contains($days::DATE[], days.day)
    AND loads.load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
GROUP BY loads.load_id, loads.file_name, loads.sha256, loads.loaded_at
ORDER BY loads.load_id;
