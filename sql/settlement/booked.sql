-- One row for each of $days that a fleet has a bid for: what the day is settled on.
SELECT
    *,
    day IN (
        SELECT schedule_versions.day FROM schedule_versions
        WHERE schedule_versions.fleet = $fleet AND schedule_versions.day >= $first_day
    ) AS has_schedules
FROM booked_bids
WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day AND list_contains($days::DATE[], day)
ORDER BY day;
