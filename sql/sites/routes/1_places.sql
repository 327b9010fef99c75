-- Works out the place_id of session_places from the list in force.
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
