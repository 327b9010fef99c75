-- One row for each day of coverage_days, oldest first.
-- needs: coverage_days
SELECT
    day,
    session_count,
    usual_count,
    status
FROM coverage_days
ORDER BY day;
