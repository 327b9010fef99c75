-- One row for each load that gives a fleet's current awards on any of $days.
SELECT DISTINCT load_id
FROM awards
WHERE fleet = $fleet AND list_contains($days::DATE[], day);
