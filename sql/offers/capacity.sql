-- One row for each day from $first_day to $last_day and each of 24 clock hours, in that order.
-- Hours are matched as in sql/scenarios/assemble.sql.
-- needs: capacity_hours
WITH hours AS (
    SELECT
        unnest(range($first_day::TIMESTAMP, ($last_day::DATE + 1)::TIMESTAMP, INTERVAL 1 HOUR))
            AS clock,
        timezone('America/New_York', clock) AS hour_start
)

SELECT
    epoch(hours.hour_start)::BIGINT AS epoch_seconds,
    capacity_hours.capacity_mw
FROM hours
INNER JOIN capacity_hours ON hours.hour_start = capacity_hours.hour_start
WHERE capacity_hours.direction = 'both'
ORDER BY hours.clock;
