-- One row for each day with a schedule under NYISO's settlement, with its own performance and that
-- of the 30 days to it, among the days of its kind.
-- needs: promised_hours
SELECT
    day,
    kind,
    performance_floor,
    1 - sum(shortfall_mw) / sum(schedule_mw) AS performance,
    1 - sum(sum(shortfall_mw)) OVER recent / sum(sum(schedule_mw)) OVER recent AS recent_performance
FROM promised_hours
WHERE settlement = 'nyiso'
GROUP BY day, kind, performance_floor
WINDOW
    recent AS (
        PARTITION BY kind ORDER BY day RANGE BETWEEN INTERVAL 29 DAY PRECEDING AND CURRENT ROW
    )
ORDER BY day;
