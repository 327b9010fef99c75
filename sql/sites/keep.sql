-- Keeps the rows of fleet_hours that are new, and returns one row with their digests.
-- needs: fleet_hours, wanted_fleets
INSERT INTO kept_capacity
SELECT fleet_hours.*
FROM fleet_hours
ANTI JOIN kept_capacity AS kept
    ON
        fleet_hours.fleet = kept.fleet AND fleet_hours.digest = kept.digest
        AND fleet_hours.hour_start = kept.hour_start
ORDER BY fleet_hours.fleet, fleet_hours.hour_start;

SELECT list(digest) AS digests
FROM wanted_fleets;
