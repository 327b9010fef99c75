-- Works out site_routes, and the place_id of session_places, from the list in force.
-- makes: list_spells, named_places

-- list_spells: one row for each row of the list, with its names as they are matched.
CREATE OR REPLACE TEMP TABLE list_spells AS
SELECT
    * EXCLUDE (load_id, first_day, last_day),
    name_key(site) AS site_key,
    name_key(charger_id) AS charger_key,
    coalesce(first_day, DATE '1970-01-01') AS first_day,
    coalesce(last_day + 1, DATE '3000-01-01') AS end_day
FROM site_list;

-- named_places: one row for each row of session_places, with the charger of the list that it is.
CREATE OR REPLACE TEMP TABLE named_places AS
WITH sited AS (
    SELECT
        * EXCLUDE (place_id),
        coalesce(
            named_site(site, charger_id),
            -- Format 1 kept an OCPI location only as the start of 'LOCATION/EVSE'.
            CASE
                WHEN
                    contains(charger_id, '/') AND name_key(split_part(charger_id, '/', 1)) IN (
                        SELECT list_spells.site_key FROM list_spells
                    )
                    THEN split_part(charger_id, '/', 1)
            END
        ) AS site_name
    FROM session_places
),

places AS MATERIALIZED (
    SELECT
        *,
        row_number() OVER () AS row_key,
        name_key(site_name) AS site_key
    FROM sited
),

spellings AS (
    SELECT
        row_key,
        site_key,
        name_key(unnest(list_distinct([
            charger_id,
            split_part(charger_id, ' @ ', 1),
            replace(charger_id, ' @ ' || site_name, ''),
            if(starts_with(charger_id, site_name || '/'), charger_id[length(site_name) + 2:], NULL)
        ]))) AS charger_key
    FROM places
    WHERE EXISTS (
        SELECT 1 FROM list_spells
        WHERE list_spells.charger_key IS NOT NULL
    )
),

listed_chargers AS (
    SELECT
        charger_key,
        list(DISTINCT site_key) AS site_keys
    FROM list_spells
    WHERE charger_key IS NOT NULL
    GROUP BY charger_key
),

-- Many sites have a charger 1. An id that exports give at several sites means the one at its own.
candidates AS (
    SELECT
        spellings.row_key,
        spellings.charger_key
    FROM spellings
    INNER JOIN listed_chargers ON spellings.charger_key = listed_chargers.charger_key
    WINDOW same_id AS (PARTITION BY spellings.charger_key)
    QUALIFY
        spellings.site_key IS NULL
        OR list_contains(listed_chargers.site_keys, spellings.site_key)
        OR min(spellings.site_key) OVER same_id = max(spellings.site_key) OVER same_id
),

chargers AS (
    SELECT
        row_key,
        arg_max(charger_key, length(charger_key)) AS charger_key
    FROM candidates
    GROUP BY row_key
),

marked AS (
    SELECT
        places.* EXCLUDE (row_key),
        chargers.charger_key,
        places.site IS NOT NULL
        AND count(chargers.charger_key) OVER (PARTITION BY places.feed, places.site) = 0
            AS is_whole_site
    FROM places
    LEFT JOIN chargers ON places.row_key = chargers.row_key
)

SELECT
    *,
    if(is_whole_site, NULL, charger_id) AS exported_charger,
    dense_rank() OVER (ORDER BY feed, site, exported_charger) AS place_id
FROM marked;

DELETE FROM session_places;

INSERT INTO session_places BY NAME
SELECT * EXCLUDE (site_name, site_key, charger_key, is_whole_site, exported_charger)
FROM named_places;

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
