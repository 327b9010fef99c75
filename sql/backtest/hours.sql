-- One row for each strategy, hour and direction: the bid and its outcome, in unrounded dollars.
-- Needs settlement_lines.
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
    $payout_share::DOUBLE * if($payout = 'revenue', da_revenue + balancing, capacity_value)
        AS payout,
    da_revenue + balancing - payout AS net,
    expected_net,
    greatest(da_price, rt_price) * capacity_mw AS hindsight_revenue
FROM settlement_lines
ORDER BY list_position($strategies::VARCHAR[], strategy), hour_start, direction = 'down';
