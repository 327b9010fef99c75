-- Records, for each fleet, the time in which the list $load_id counts stored sessions otherwise
-- than old_routes did. Returns one row for each fleet that it changes.
-- needs: old_routes
INSERT INTO site_list_changes
WITH sides AS MATERIALIZED (
    SELECT
        *,
        1 AS side
    FROM site_routes
    UNION ALL
    SELECT
        *,
        -1 AS side
    FROM old_routes
    UNION ALL
    -- Before the first list, each fleet had its own feed.
    SELECT
        * REPLACE (
            nullif(feed, '*') AS fleet, NULL AS charger_kw, NULL AS limit_kw, NULL AS leaves_on
        ),
        -1 AS side
    FROM site_routes
    WHERE NOT EXISTS (SELECT 1 FROM old_routes)
),

edges AS (
    SELECT
        fleet,
        (
            feed, exported_site, exported_charger, charger_kw, limit_kw,
            if(limit_kw IS NULL, NULL, site)
        ) AS terms,
        unnest([first_day, end_day]) AS day,
        unnest([side, -side]) AS step
    FROM sides
    WHERE fleet IS NOT NULL
),

changed_days AS (
    SELECT
        fleet,
        day
    FROM edges
    GROUP BY fleet, terms, day
    HAVING sum(step) != 0
    UNION ALL
    -- For five weeks after a site leaves, the export is judged otherwise for all who share it.
    SELECT
        NULL AS fleet,
        leaves_on + unnest([0, 36]) AS day
    FROM sides
    WHERE leaves_on IS NOT NULL
    GROUP BY feed, exported_site, exported_charger, leaves_on
    HAVING min(side) = max(side)
)

-- The bid for a day has its cutoff on the day before.
SELECT
    $load_id AS load_id,
    fleet,
    day_start(min(day) - 1) AS span_start,
    day_start(max(day)) AS span_end
FROM changed_days
GROUP BY fleet;

UPDATE loads
SET span_start = changes.span_start, span_end = changes.span_end
FROM (
    SELECT
        min(span_start) AS span_start,
        max(span_end) AS span_end
    FROM site_list_changes
    WHERE load_id = $load_id
) AS changes
WHERE loads.load_id = $load_id;

SELECT fleet
FROM site_list_changes
WHERE load_id = $load_id AND fleet IS NOT NULL
ORDER BY fleet;
