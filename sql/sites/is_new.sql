-- One row: whether incoming_sites says anything else than the list in force.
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

SELECT count(*) > 0 AS is_new
FROM differences;
