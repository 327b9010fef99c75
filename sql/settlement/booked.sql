-- One row for each of $days that a fleet has a bid for: what the day is settled on.
SELECT *
FROM booked_bids
WHERE fleet = $fleet AND list_contains($days::DATE[], day)
ORDER BY day;
