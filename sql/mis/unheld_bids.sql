-- One row for each fleet and day from $today on whose bid offered regulation and has closed, with
-- no revision known to have reached the market and no real awards. $fleet is NULL for all fleets.
SELECT
    fleet,
    day
FROM handed_hours
WHERE fleet = coalesce($fleet, fleet) AND market = 'DAM' AND day >= $today AND closes_at <= $now
GROUP BY fleet, day
HAVING
    count(taken_by) = 0
    AND max(offer_mw) > 0
    AND (fleet, day) NOT IN (
        SELECT (awards.fleet, awards.day) FROM awards
        WHERE awards.day >= $today
    )
ORDER BY fleet, day;
