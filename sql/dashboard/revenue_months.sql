-- One row for each month, kind and status in booked_days, newest month first.
-- needs: booked_days
SELECT
    strftime(day, '%Y-%m') AS month,
    kind,
    status,
    count(*) AS day_count,
    sum(da_revenue) AS da_revenue,
    sum(balancing) AS balancing,
    sum(movement) AS movement,
    sum(performance_charge) AS performance_charge,
    sum(payout) AS payout,
    sum(net) AS net,
    sum(expected_net) AS expected_net,
    round(sum(shortfall_mwh), 9) AS shortfall_mwh,
    round(sum(award_mwh), 9) AS award_mwh,
    round(sum(schedule_mwh), 9) AS schedule_mwh,
    if(count(capacity_mwh) = count(*), round(sum(capacity_mwh), 9), NULL) AS capacity_mwh,
    sum(unknown_hours)::INTEGER AS unknown_hours,
    sum(delivered_mwh) / nullif(sum(scheduled_mwh), 0) AS performance,
    if(min(performance_floor) = max(performance_floor), min(performance_floor), NULL)
        AS performance_floor,
    if(min(settlement) != max(settlement), 'mixed', min(settlement)) AS settlement,
    bool_or(is_split) AS is_split,
    bool_or(is_generated) AS is_generated
FROM booked_days
GROUP BY ALL
ORDER BY month DESC, kind ASC, status ASC;
