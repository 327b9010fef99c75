-- session_days: one row for each day up to $last_day whose sessions are complete. Cars stay over
-- midnight, so that also needs the next day, and no hole the day before.
-- needs: coverage_days
-- makes: session_days
CREATE OR REPLACE TEMP TABLE session_days AS
SELECT this_day.day
FROM coverage_days AS this_day
INNER JOIN coverage_days AS next_day ON this_day.day + 1 = next_day.day
LEFT JOIN coverage_days AS day_before ON this_day.day - 1 = day_before.day
WHERE
    this_day.is_covered
    AND next_day.is_covered
    AND coalesce(day_before.is_covered, TRUE)
    AND this_day.day <= $last_day;
