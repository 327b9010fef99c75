-- One row for each strategy, hour and direction: the bid and its outcome, in unrounded dollars.
-- needs: settlement_lines
SELECT
    strategy,
    day,
    hour_start,
    hour(timezone('America/New_York', hour_start)) AS clock_hour,
    direction,
    bid_mw,
    offer_price,
    reason,
    da_price,
    rt_price,
    capacity_mw,
    award_mw,
    shortfall_mw,
    da_revenue,
    balancing,
    movement,
    performance_charge,
    da_revenue + balancing + movement - performance_charge AS revenue,
    $payout_share::DOUBLE * if($payout = 'revenue', revenue, capacity_value) AS payout,
    revenue - payout AS net,
    expected_net,
    schedule_mw,
    rt_movement_price,
    -- The paper takes capacity for the schedule.
    if($settlement = 'nyiso', greatest(award_mw - schedule_mw, 0), shortfall_mw) AS bought_back_mw,
    (
        greatest(da_price, rt_price)
        + if($settlement = 'nyiso', $movement_ratio * coalesce(rt_movement_price, 0), 0)
    ) * capacity_mw AS hindsight_revenue
FROM settlement_lines
ORDER BY list_position($strategies::VARCHAR[], strategy), hour_start, direction = 'down';
