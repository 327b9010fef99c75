-- At most one row: the bid that stands for a fleet and day.
SELECT *
FROM standing_bids
WHERE fleet = $fleet AND day = $day;
