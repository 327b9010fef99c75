-- One row for each weekday (Monday is 1) and clock hour in promised_hours, for each weekday over
-- all its hours, and for each clock hour over all weekdays. NULL stands for all.
-- needs: promised_hours
WITH hours AS (
    SELECT
        isodow(day) AS weekday,
        hour(timezone('America/New_York', hour_start)) AS clock_hour,
        shortfall_mw
    FROM promised_hours
)

SELECT
    weekday,
    clock_hour,
    count(*) AS promised_hours,
    count(*) FILTER (WHERE shortfall_mw > 0) AS short_hours,
    count(*) FILTER (WHERE shortfall_mw > 0) / count(*) AS short_share,
    sum(shortfall_mw) AS shortfall_mwh
FROM hours
GROUP BY GROUPING SETS ((weekday, clock_hour), (weekday), (clock_hour));
