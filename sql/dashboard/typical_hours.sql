-- One row for each clock hour under NYISO's settlement, with its means.
-- needs: judged_hours
SELECT
    hour(timezone('America/New_York', hour_start)) AS clock_hour,
    avg(award_mw) AS award_mw,
    avg(schedule_mw) AS schedule_mw,
    avg(capacity_mw) AS capacity_mw
FROM judged_hours
WHERE settlement = 'nyiso'
GROUP BY clock_hour;
