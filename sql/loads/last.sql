-- One row: the id of the latest load, or 0.
SELECT coalesce(max(load_id), 0) AS load_id
FROM loads;
