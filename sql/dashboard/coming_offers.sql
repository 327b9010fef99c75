-- One row for each day from $first_day on for which a fleet has live offers: their latest revision.
SELECT offer_id
FROM standing_offers
WHERE fleet = $fleet AND day >= $first_day AND kind = 'live'
ORDER BY day;
