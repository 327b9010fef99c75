-- Adds the days of coverage_days from $first_day to $last_day to known_days, for $fleet.
-- needs: coverage_days
-- changes: known_days
INSERT INTO known_days
SELECT
    $fleet AS fleet,
    day
FROM coverage_days
WHERE is_exported AND day BETWEEN $first_day AND $last_day;
