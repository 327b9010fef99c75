-- wanted_fleets: one row for each of $fleets, with the settings of its chargers and a digest of all
-- that its capacity for $members_on follows from, but for the sessions.
-- makes: wanted_fleets
CREATE OR REPLACE TEMP TABLE wanted_fleets AS
WITH given AS (
    SELECT
        unnest(
            $fleets::STRUCT(
                fleet VARCHAR, charger_kw DOUBLE, discharge_kw DOUBLE, battery_kwh DOUBLE,
                margin_minutes BIGINT
            )[],
            recursive := TRUE
        )
),

members AS (
    SELECT
        fleet,
        bit_xor(hash((feed, exported_site, exported_charger, site, charger_kw, limit_kw)::VARCHAR))
            AS digest
    FROM site_routes
    WHERE $members_on::DATE >= first_day AND $members_on::DATE < end_day
    GROUP BY fleet
)

SELECT
    given.*,
    if($members_on::DATE IS NULL, NULL, hash((given, members.digest)::VARCHAR)) AS digest
FROM given
LEFT JOIN members ON given.fleet = members.fleet;
