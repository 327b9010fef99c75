-- One row for each kind and status among the same days as revenue_days, and a last row, with
-- neither, for all of them.
-- needs: booked_days
SELECT
    kind,
    status,
    count(*) AS day_count,
    count(gross) AS whole_days,
    sum(da_revenue) AS da_revenue,
    sum(balancing) AS balancing,
    sum(movement) AS movement,
    sum(performance_charge) AS performance_charge,
    sum(payout) AS payout,
    sum(net) AS net,
    sum(expected_net) FILTER (WHERE net IS NOT NULL) AS expected_net,
    sum(gross) AS gross,
    sum(real_time) AS real_time,
    sum(hindsight) AS hindsight,
    sum(gross) / nullif(sum(hindsight), 0) AS of_hindsight,
    sum(scheduled_mwh) AS scheduled_mwh,
    sum(delivered_mwh) / nullif(sum(scheduled_mwh), 0) AS performance,
    arg_max(performance_floor, day) AS performance_floor
FROM booked_days
WHERE day BETWEEN $first_day AND $last_day AND list_contains($kinds::VARCHAR[], kind)
GROUP BY GROUPING SETS ((kind, status), ())
ORDER BY kind ASC NULLS LAST, status ASC;
