-- Works out site_routes from the list in force.
-- needs: list_spells, named_places
DELETE FROM site_routes;

INSERT INTO site_routes BY NAME
WITH places AS MATERIALIZED (
    SELECT
        * EXCLUDE (charger_id, first_plug_in, last_plug_in, first_unplug),
        min(first_plug_in) AS first_plug_in,
        max(last_plug_in) AS last_plug_in,
        min(first_unplug) AS first_unplug
    FROM named_places
    GROUP BY ALL
),

of_chargers AS MATERIALIZED (
    SELECT
        places.place_id,
        list_spells.*
    FROM places
    INNER JOIN list_spells ON places.charger_key = list_spells.charger_key
),

-- A charger with lines of its own at a site has its own days there.
of_sites AS (
    SELECT
        places.place_id,
        list_spells.*
    FROM places
    INNER JOIN list_spells ON places.site_key = list_spells.site_key
    ANTI JOIN of_chargers
        ON
            places.place_id = of_chargers.place_id AND list_spells.site_key = of_chargers.site_key
            AND list_spells.fleet = of_chargers.fleet
    WHERE list_spells.charger_key IS NULL
),

matches AS MATERIALIZED (
    SELECT * FROM of_chargers
    UNION ALL
    SELECT * FROM of_sites
),

edges AS (
    SELECT
        place_id,
        unnest([first_day, end_day]) AS day
    FROM matches
    UNION
    SELECT
        place_id,
        unnest([DATE '1970-01-01', DATE '3000-01-01']) AS day
    FROM places
),

runs AS (
    SELECT
        place_id,
        day AS first_day,
        lead(day) OVER (PARTITION BY place_id ORDER BY day) AS end_day
    FROM edges
    QUALIFY end_day IS NOT NULL
),

chosen AS (
    SELECT
        runs.*,
        arg_max(matches, (matches.charger_key IS NOT NULL, matches.line)) AS spell,
        bool_or(count(matches.line) > 0) OVER (PARTITION BY runs.place_id) AS is_listed
    FROM runs
    LEFT JOIN matches
        ON
            runs.place_id = matches.place_id
            AND runs.first_day >= matches.first_day AND runs.first_day < matches.end_day
    GROUP BY runs.place_id, runs.first_day, runs.end_day
),

listed_fleets AS (
    SELECT
        fleet,
        count(charger_key) > 0 AS names_chargers
    FROM list_spells
    GROUP BY fleet
),

routes AS (
    SELECT
        places.* EXCLUDE (site, site_name, site_key, charger_key),
        places.site AS exported_site,
        chosen.is_listed,
        CASE
            WHEN chosen.is_listed OR places.feed = '*' THEN chosen.spell.fleet
            -- A fleet's own sessions stay with it where the list could not be speaking of them.
            WHEN listed_fleets.fleet IS NULL THEN places.feed
            WHEN
                places.site_name IS NULL
                AND (places.exported_charger IS NULL OR NOT listed_fleets.names_chargers)
                THEN places.feed
        END AS fleet,
        coalesce(chosen.spell.site, places.site_name) AS site,
        chosen.spell.charger_kw,
        chosen.spell.limit_kw,
        chosen.first_day,
        chosen.end_day
    FROM places
    INNER JOIN chosen ON places.place_id = chosen.place_id
    LEFT JOIN listed_fleets ON places.feed = listed_fleets.fleet
)

SELECT
    *,
    dense_rank() OVER (ORDER BY fleet, site, limit_kw) AS supply_id,
    day_start(first_day) AS counts_from,
    day_start(end_day) AS counts_until,
    coalesce(fleet = lag(fleet) OVER (PARTITION BY place_id ORDER BY first_day), FALSE)
        AS is_continued,
    nullif(
        max(end_day) FILTER (WHERE fleet IS NOT NULL) OVER (PARTITION BY place_id),
        DATE '3000-01-01'
    ) - 1 AS leaves_on
FROM routes
ORDER BY fleet, place_id, first_day;

-- One row: how many feeds hold sessions.
SELECT count(DISTINCT feed) AS feed_count
FROM site_routes;
