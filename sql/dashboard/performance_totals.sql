-- One row for each kind of bid and floor under NYISO's settlement that had a schedule.
-- needs: judged_hours
SELECT
    kind,
    performance_floor,
    1 - sum(shortfall_mw) / sum(schedule_mw) AS performance,
    sum(schedule_mw) AS scheduled_mwh,
    sum(shortfall_mw) AS shortfall_mwh,
    count(*) FILTER (WHERE schedule_mw > 0) AS scheduled_hours,
    count(*) FILTER (WHERE shortfall_mw > 0) AS short_hours,
    sum(performance_charge) AS performance_charge,
    sum(greatest(award_mw - schedule_mw, 0)) / nullif(sum(capacity_mw), 0) AS bought_back
FROM judged_hours
WHERE settlement = 'nyiso'
GROUP BY kind, performance_floor
HAVING sum(schedule_mw) > 0
ORDER BY kind, performance_floor;
