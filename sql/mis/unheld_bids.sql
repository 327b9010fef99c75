-- One row for each day from $today on whose bid offered regulation and has closed, with no revision
-- known to have reached the market and no real awards.
SELECT day
FROM handed_hours
WHERE fleet = $fleet AND market = 'DAM' AND day >= $today AND closes_at <= $now
GROUP BY day
HAVING
    count(taken_by) = 0
    AND max(offer_mw) > 0
    AND day NOT IN (
        SELECT awards.day FROM awards
        WHERE awards.fleet = $fleet AND awards.day >= $today
    )
ORDER BY day;
