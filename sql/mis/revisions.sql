-- One row for each published live revision of a fleet's bid or offers for a day.
SELECT
    revision,
    bool_or(told_at IS NOT NULL) AS is_handed_over
FROM handed_hours
WHERE fleet = $fleet AND market = $market AND day = $day
GROUP BY revision
ORDER BY revision;
