-- capacity_hours, as capacity/hours.sql leaves it, for the fleet $fleet of fleet_hours.
-- needs: fleet_hours
-- makes: capacity_hours
CREATE OR REPLACE TEMP TABLE capacity_hours AS
SELECT
    hour_start,
    unnest(['both', 'up', 'down']) AS direction,
    unnest([both_mw, up_mw, down_mw]) AS capacity_mw
FROM fleet_hours
WHERE fleet = $fleet
ORDER BY hour_start;
