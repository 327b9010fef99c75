-- One row for each month, kind and status in booked_days, newest month first.
SELECT
    strftime(day, '%Y-%m') AS month,
    kind,
    status,
    count(*) AS day_count,
    sum(da_revenue) AS da_revenue,
    sum(balancing) AS balancing,
    sum(payout) AS payout,
    sum(net) AS net,
    sum(expected_net) AS expected_net,
    round(sum(shortfall_mwh), 9) AS shortfall_mwh,
    bool_or(is_split) AS is_split,
    bool_or(is_generated) AS is_generated
FROM booked_days
GROUP BY ALL
ORDER BY month DESC, kind ASC, status ASC;
