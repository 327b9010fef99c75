-- One row: the load of the list in force, if any, and whether incoming_sites says anything else.
-- given: incoming_sites
WITH sides AS (
    SELECT
        * EXCLUDE (line),
        1 AS side
    FROM incoming_sites
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (load_id, line),
        -1 AS side
    FROM site_list
),

differences AS (
    SELECT * EXCLUDE (side)
    FROM sides
    GROUP BY site, charger_id, fleet, charger_kw, limit_kw, first_day, last_day
    HAVING sum(side) != 0
)

SELECT
    max(load_id) AS load_id,
    max(sha256) AS sha256,
    exists(SELECT 1 FROM differences) AS is_new
FROM loads
WHERE load_id IN (SELECT site_list.load_id FROM site_list);
