-- One row for each of lagging_sources that holds back $last_day or an earlier day.
-- needs: lagging_sources
SELECT
    source,
    first_day
FROM lagging_sources
WHERE first_day <= $last_day::DATE
ORDER BY first_day, source;
