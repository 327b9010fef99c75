-- One row for each hour and each of $directions on a day with no bid. Needs outcome_hours.
SELECT
    hour_start,
    direction,
    NULL::DOUBLE AS bid_mw,
    NULL::DOUBLE AS offer_price,
    NULL::DOUBLE AS award_mw,
    capacity_mw,
    NULL::DOUBLE AS shortfall_mw,
    da_price,
    rt_price,
    FALSE AS has_real_award
FROM outcome_hours
WHERE list_contains($directions::VARCHAR[], direction)
ORDER BY hour_start ASC, direction DESC;
