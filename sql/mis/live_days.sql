-- One row for each day from $first_day on for which a fleet has a live bid.
SELECT day
FROM standing_bids
WHERE fleet = $fleet AND kind = 'live' AND day >= $first_day
ORDER BY day;
