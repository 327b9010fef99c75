-- One row for each hour and direction of a day that is not settled, with what is known of it so
-- far.
-- needs: settlement_lines
SELECT
    hour_start,
    direction,
    bid_mw,
    offer_price,
    award_mw,
    schedule_mw,
    schedule_source,
    capacity_mw,
    is_capacity_known,
    capacity_so_far_mw,
    shortfall_mw,
    da_price,
    rt_price,
    has_real_award
FROM settlement_lines
ORDER BY hour_start ASC, direction DESC;
