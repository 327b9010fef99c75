-- booked_days: one row for each day that is settled, or is over and has a bid, in the whole months
-- from $first_day to $last_day. An amount that no line of the day knows is NULL.
CREATE OR REPLACE TEMP TABLE booked_days AS
WITH days AS MATERIALIZED (
    SELECT
        standing.day,
        settled.* EXCLUDE (day, kind, status, is_generated),
        coalesce(settled.kind, standing.kind) AS kind,
        coalesce(settled.status, 'unsettled') AS status,
        standing.is_generated
    FROM standing_bids AS standing
    LEFT JOIN current_settlements AS settled
        ON standing.fleet = settled.fleet AND standing.day = settled.day
    WHERE
        standing.fleet = $fleet
        AND standing.day BETWEEN date_trunc('month', $first_day::DATE) AND last_day($last_day::DATE)
        AND (standing.day < $today OR settled.day IS NOT NULL)
),

lines AS (
    SELECT
        settlement_id,
        sum(da_revenue) AS da_revenue,
        sum(balancing) AS balancing,
        sum(payout) AS payout,
        sum(net) AS net,
        round(sum(shortfall_mw), 9) AS shortfall_mwh,
        count(da_price + rt_price + capacity_mw) = count(*) AS is_whole,
        sum(rt_price * capacity_mw)::DECIMAL(18, 2) AS real_time,
        sum(greatest(da_price, rt_price) * capacity_mw)::DECIMAL(18, 2) AS hindsight,
        bool_or(direction != 'both') AS is_split
    FROM settlement_hours
    WHERE settlement_id IN (SELECT days.settlement_id FROM days)
    GROUP BY settlement_id
)

SELECT
    days.day,
    days.kind,
    days.status,
    days.revision,
    days.waiting_for,
    days.has_real_awards,
    days.is_generated,
    lines.is_split,
    json_extract_string(bids.settings, '$.market.contract') AS contract,
    lines.da_revenue,
    lines.balancing,
    lines.payout,
    lines.net,
    days.expected_net,
    lines.shortfall_mwh,
    lines.is_whole,
    -- The three are before the payout, and only of whole days, so that they compare.
    if(lines.is_whole, lines.da_revenue + lines.balancing, NULL) AS gross,
    if(lines.is_whole, lines.real_time, NULL) AS real_time,
    if(lines.is_whole, lines.hindsight, NULL) AS hindsight
FROM days
LEFT JOIN lines ON days.settlement_id = lines.settlement_id
LEFT JOIN bids ON days.bid_id = bids.bid_id;
