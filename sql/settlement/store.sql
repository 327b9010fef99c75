-- Rounds settlement_lines to cents and stores them as the day's next revision, unless the latest
-- revision says the same. Returns one row with the id of the revision that stands.
--
-- Each line is rounded by itself, and totals are sums of lines, so that every column and every
-- row adds up. Going through six decimals first keeps 0.285 from rounding as 0.28499999.
-- needs: settlement_lines
-- makes: new_lines, new_settlement
CREATE OR REPLACE TEMP TABLE new_lines AS
WITH earned AS (
    SELECT
        * REPLACE (
            round(da_revenue::DECIMAL(18, 6), 2) AS da_revenue,
            round(balancing::DECIMAL(18, 6), 2) AS balancing,
            round(movement::DECIMAL(18, 6), 2) AS movement,
            round(performance_charge::DECIMAL(18, 6), 2) AS performance_charge
        )
    FROM settlement_lines
),

paid AS (
    SELECT
        *,
        coalesce(da_revenue + balancing, da_revenue, balancing)
        + coalesce(movement, 0) - coalesce(performance_charge, 0) AS gross,
        round(
            ($payout_share::DOUBLE * if($payout = 'revenue', gross::DOUBLE, capacity_value))
            ::DECIMAL(18, 6),
            2
        ) AS payout
    FROM earned
)

SELECT
    hour_start,
    direction,
    bid_mw,
    offer_price,
    award_mw,
    capacity_mw,
    shortfall_mw,
    da_price,
    rt_price,
    da_revenue,
    balancing,
    payout,
    coalesce(gross - payout, gross, -payout) AS net,
    -- Rounded as a running total, so that the day's figure is the one that the bid gave.
    round(sum(expected_net) OVER so_far, 2)
    - round(sum(expected_net) OVER so_far - expected_net, 2) AS expected_net,
    schedule_mw,
    schedule_source,
    rt_movement_price,
    movement,
    performance_charge,
    is_capacity_known,
    capacity_so_far_mw
FROM paid
WINDOW so_far AS (ORDER BY hour_start, direction);

CREATE OR REPLACE TEMP TABLE new_settlement AS
WITH gaps AS (
    SELECT
        concat(
            if(count(da_price) < count(*), ['day-ahead prices'], []),
            if(count(rt_price) < count(*), ['real-time prices'], []),
            if(bool_and(is_capacity_final), [], ['sessions'])
        ) AS waiting_for,
        bool_or(has_real_award) AS has_real_awards,
        bool_or(has_few_sessions) AS has_few_sessions
    FROM settlement_lines
),

totals AS (
    SELECT
        coalesce(sum(da_revenue), 0) AS da_revenue,
        coalesce(sum(balancing), 0) AS balancing,
        coalesce(sum(movement), 0) AS movement,
        coalesce(sum(performance_charge), 0) AS performance_charge,
        coalesce(sum(payout), 0) AS payout,
        coalesce(sum(net), 0) AS net,
        sum(expected_net) AS expected_net,
        round(coalesce(sum(shortfall_mw), 0), 9) AS shortfall_mwh,
        round(coalesce(sum(schedule_mw) FILTER (WHERE is_capacity_known), 0), 9) AS scheduled_mwh,
        round(coalesce(sum(schedule_mw - shortfall_mw) FILTER (WHERE is_capacity_known), 0), 9)
            AS delivered_mwh,
        list(new_lines ORDER BY hour_start, direction) AS all_lines,
        bool_and(is_capacity_known) AS is_all_known
    FROM new_lines
),

-- What format 1 took the fingerprint of, so that its final days gain no needless revision.
paper_lines AS (
    SELECT list(paper_line ORDER BY hour_start, direction) AS all_lines
    FROM (
        SELECT
            * EXCLUDE (
                schedule_mw, schedule_source, rt_movement_price, movement, performance_charge,
                is_capacity_known, capacity_so_far_mw
            )
        FROM new_lines
    ) AS paper_line
),

earlier AS (
    SELECT
        coalesce(max(settlement_id), 0) AS last_id,
        count(*) FILTER (WHERE fleet = $fleet AND day = $day) AS revisions
    FROM settlements
)

SELECT
    earlier.last_id + 1 AS settlement_id,
    $fleet AS fleet,
    $day AS day,
    earlier.revisions + 1 AS revision,
    $bid_id AS bid_id,
    $settled_at AS settled_at,
    if(len(gaps.waiting_for) = 0, 'final', 'provisional') AS status,
    gaps.*,
    totals.* EXCLUDE (all_lines, is_all_known),
    $settlement AS settlement,
    $is_bid_held AS is_bid_held,
    $offer_ids::INTEGER[] AS offer_ids,
    $unaccepted_revision::INTEGER AS unaccepted_revision,
    $unaccepted_offers::INTEGER AS unaccepted_offers,
    md5(
        if(
            $settlement = 'paper' AND $is_bid_held AND totals.is_all_known,
            ($bid_id, gaps, paper_lines.all_lines)::VARCHAR,
            ($bid_id, $is_bid_held, gaps, totals.all_lines)::VARCHAR
        )
        || concat(' revision ' || unaccepted_revision, ' offers ' || nullif(unaccepted_offers, 0))
    ) AS fingerprint
FROM gaps
CROSS JOIN totals
CROSS JOIN paper_lines
CROSS JOIN earlier;

DELETE FROM new_settlement
WHERE fingerprint IN (
    SELECT latest.fingerprint FROM current_settlements AS latest
    WHERE latest.fleet = $fleet AND latest.day = $day
);

INSERT INTO settlements BY NAME
SELECT * FROM new_settlement;

INSERT INTO settlement_hours BY NAME
SELECT
    new_settlement.settlement_id,
    new_lines.*
FROM new_lines
CROSS JOIN new_settlement;

SELECT max(settlement_id) AS settlement_id
FROM settlements
WHERE fleet = $fleet AND day = $day;
