-- One row for each fleet, market and day from $first_day on that has been downloaded, unless what
-- came of it was removed since. $fleet is NULL for all fleets.
SELECT *
FROM downloads
WHERE
    day >= $first_day
    AND fleet = coalesce($fleet, fleet)
    AND coalesce(load_id, 0) NOT IN (SELECT removed_loads.load_id FROM removed_loads);
