-- booked_days: one row for each day that is settled, or is over and has a bid or live offers, in
-- the whole months from $first_day to $last_day. An amount that no line of the day knows is NULL.
-- makes: booked_days
CREATE OR REPLACE TEMP TABLE booked_days AS
WITH published AS (
    SELECT
        day,
        kind,
        is_generated,
        0 AS preference
    FROM bids
    WHERE fleet = $fleet AND published_at IS NOT NULL
    UNION ALL
    -- Live offers make a day live, except in the demo.
    SELECT
        day,
        kind,
        is_generated,
        is_generated::INTEGER AS preference
    FROM offers
    WHERE fleet = $fleet AND published_at IS NOT NULL AND kind = 'live'
),

sold AS (
    SELECT
        day,
        first(kind ORDER BY preference, kind) AS kind,
        bool_or(is_generated) AS is_generated
    FROM published
    WHERE day BETWEEN date_trunc('month', $first_day::DATE) AND last_day($last_day::DATE)
    GROUP BY day
),

settled AS MATERIALIZED (
    SELECT
        books.*,
        json_extract_string(bids.settings, '$.market.contract') AS contract,
        json_extract(bids.settings, '$.strategy.performance_floor')::DOUBLE AS performance_floor,
        -- The paper's settlement has neither.
        coalesce(json_extract(bids.settings, '$.market.movement_ratio')::DOUBLE, 0)
            AS movement_ratio,
        coalesce(json_extract(bids.settings, '$.market.performance_charge')::DOUBLE, 0)
            AS charge_ratio
    FROM current_settlements AS books
    INNER JOIN bids ON books.bid_id = bids.bid_id
    WHERE
        books.fleet = $fleet
        AND books.day BETWEEN date_trunc('month', $first_day::DATE) AND last_day($last_day::DATE)
),

hours AS (
    SELECT
        lines.*,
        lines.is_capacity_known AND lines.capacity_mw IS NOT NULL AS is_known,
        settled.movement_ratio * coalesce(lines.rt_movement_price, 0) AS movement_pay,
        -- The hour under its own settlement, had nothing been sold day-ahead.
        CASE
            WHEN settled.settlement = 'paper' THEN lines.rt_price * lines.capacity_mw
            ELSE
                if(
                    -- Only balancing has NYISO's schedule interval by interval.
                    lines.schedule_source IN ('nyiso', 'mixed'),
                    lines.balancing::DOUBLE + lines.rt_price * lines.award_mw,
                    lines.rt_price * lines.schedule_mw
                )
                + movement_pay * (lines.schedule_mw - lines.shortfall_mw)
                - settled.charge_ratio * lines.shortfall_mw * lines.rt_price
        END AS real_time
    FROM settlement_hours AS lines
    INNER JOIN settled ON lines.settlement_id = settled.settlement_id
),

totals AS (
    SELECT
        settlement_id,
        sum(da_revenue) AS da_revenue,
        sum(balancing) AS balancing,
        sum(movement) AS movement,
        sum(performance_charge) AS performance_charge,
        sum(payout) AS payout,
        sum(net) AS net,
        round(sum(award_mw), 9) AS award_mwh,
        round(sum(schedule_mw), 9) AS schedule_mwh,
        if(bool_and(is_known), round(sum(capacity_mw), 9), NULL) AS capacity_mwh,
        round(sum(shortfall_mw) FILTER (WHERE is_known), 9) AS shortfall_mwh,
        count(*) FILTER (WHERE NOT is_known AND direction != 'down') AS unknown_hours,
        bool_and(is_known AND da_price + rt_price IS NOT NULL) AS is_whole,
        sum(real_time)::DECIMAL(18, 2) AS real_time,
        sum((greatest(da_price, rt_price) + movement_pay) * capacity_mw)::DECIMAL(18, 2)
            AS hindsight,
        bool_or(direction != 'both') AS is_split
    FROM hours
    GROUP BY settlement_id
)

SELECT
    sold.day,
    coalesce(settled.kind, sold.kind) AS kind,
    coalesce(settled.status, 'unsettled') AS status,
    settled.revision,
    settled.waiting_for,
    settled.has_real_awards,
    settled.is_bid_held,
    settled.unaccepted_revision,
    sold.is_generated,
    settled.settlement,
    settled.contract,
    settled.expected_net,
    settled.scheduled_mwh,
    settled.delivered_mwh,
    settled.delivered_mwh / nullif(settled.scheduled_mwh, 0) AS performance,
    settled.performance_floor,
    totals.* EXCLUDE (settlement_id, real_time, hindsight),
    -- The three are before the payout, and only of whole days, so that they compare.
    if(totals.is_whole, totals.net + totals.payout, NULL) AS gross,
    if(totals.is_whole, totals.real_time, NULL) AS real_time,
    if(totals.is_whole, totals.hindsight, NULL) AS hindsight
FROM sold
LEFT JOIN settled ON sold.day = settled.day
LEFT JOIN totals ON settled.settlement_id = totals.settlement_id
WHERE sold.day < $today OR settled.day IS NOT NULL;
