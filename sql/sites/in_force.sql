-- One row: the load of the list in force, or NULL.
SELECT max(load_id) AS load_id
FROM site_list_rows
WHERE load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads);
