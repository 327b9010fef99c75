-- Adds to fleet_hours the hours from $since to $until that it lacks for the fleets $names. Sites
-- are added up slot by slot, and an hour is worth its lowest slot.
-- needs: capacity_changes, wanted_fleets
-- changes: fleet_hours
INSERT INTO fleet_hours
WITH supplies AS (
    SELECT DISTINCT
        supply_id,
        list_position($names::VARCHAR[], fleet) AS fleet_number
    FROM site_routes
    WHERE list_contains($names::VARCHAR[], fleet)
),

openings AS (
    SELECT
        fleet_numbers.fleet_number,
        unnest(range(epoch_us($since) // 300000000, epoch_us($until) // 300000000, 12)) AS slot
    FROM generate_series(1, len($names::VARCHAR[])) AS fleet_numbers (fleet_number)
),

events AS (
    SELECT
        supplies.fleet_number,
        changes.* EXCLUDE (supply_id)
    FROM
        capacity_changes($names::VARCHAR[], $since, $until, $members_on::DATE, $known_by) AS changes
    INNER JOIN supplies ON changes.supply_id = supplies.supply_id
    UNION ALL
    -- The level only changes at an event, so an hour needs just its opening slot besides.
    SELECT
        *,
        0 AS both_uw,
        0 AS up_uw,
        0 AS down_uw
    FROM openings
),

levels AS (
    SELECT
        fleet_number,
        slot,
        sum(sum(both_uw)) OVER so_far AS both_uw,
        sum(sum(up_uw)) OVER so_far AS up_uw,
        sum(sum(down_uw)) OVER so_far AS down_uw
    FROM events
    GROUP BY fleet_number, slot
    WINDOW so_far AS (PARTITION BY fleet_number ORDER BY slot ROWS UNBOUNDED PRECEDING)
),

lowest AS (
    SELECT
        list_extract($names::VARCHAR[], fleet_number) AS fleet,
        to_timestamp(slot // 12 * 3600) AS hour_start,
        min(both_uw) / 1e12 AS both_mw,
        min(up_uw) / 1e12 AS up_mw,
        min(down_uw) / 1e12 AS down_mw
    FROM levels
    GROUP BY fleet_number, slot // 12
)

SELECT
    lowest.fleet,
    wanted_fleets.digest,
    lowest.* EXCLUDE (fleet)
FROM lowest
INNER JOIN wanted_fleets ON lowest.fleet = wanted_fleets.fleet
ANTI JOIN fleet_hours AS had ON lowest.fleet = had.fleet AND lowest.hour_start = had.hour_start
WHERE lowest.hour_start < $until;
