-- settlement_lines: one row for each row of offered_hours, with its money not yet rounded.
-- Needs outcome_hours. Reconciliation and the backtest both settle here.
CREATE OR REPLACE TEMP TABLE settlement_lines AS
WITH real_awards AS (
    SELECT *
    FROM awards
    WHERE fleet = $fleet AND $use_real_awards
),

awarded_days AS (
    SELECT DISTINCT day FROM real_awards
),

awarded AS (
    SELECT
        offered_hours.*,
        outcome_hours.* EXCLUDE (hour_start, direction),
        awarded_days.day IS NOT NULL AS has_real_award,
        CASE
            WHEN awarded_days.day IS NOT NULL THEN coalesce(real_awards.award_mw, 0)
            WHEN offered_hours.offer_price <= outcome_hours.da_price THEN offered_hours.bid_mw
            WHEN offered_hours.offer_price > outcome_hours.da_price THEN 0
        END AS award_mw
    FROM offered_hours
    INNER JOIN outcome_hours
        ON
            offered_hours.hour_start = outcome_hours.hour_start
            AND offered_hours.direction = outcome_hours.direction
    LEFT JOIN awarded_days ON outcome_hours.day = awarded_days.day
    LEFT JOIN real_awards
        ON
            offered_hours.hour_start = real_awards.hour_start
            AND offered_hours.direction = real_awards.direction
),

-- The paper pays for all capacity that turns out to be there. NYISO pays for its schedule, and
-- judges the fleet only on capacity that is known.
scheduled AS (
    SELECT
        * REPLACE (if($settlement = 'paper' OR is_capacity_known, capacity_mw, NULL) AS capacity_mw),
        capacity_mw AS capacity_so_far_mw,
        $settlement = 'nyiso' AS is_nyiso,
        if(is_nyiso, coalesce(offer_mw, award_mw), NULL) AS schedule_mw,
        if(is_nyiso, if(offer_mw IS NULL, 'award', 'offer'), NULL) AS schedule_source
    FROM awarded
),

performed AS (
    SELECT
        *,
        if(is_nyiso, schedule_mw, award_mw) AS promised_mw,
        -- Bids are kept to a milliwatt, so a smaller difference is no shortfall.
        CASE
            WHEN promised_mw - capacity_mw > 1e-9 THEN promised_mw - capacity_mw
            WHEN promised_mw - capacity_mw <= 1e-9 THEN 0
            -- Cars that are yet to be exported can only add to what covers the schedule already.
            WHEN is_nyiso AND promised_mw - coalesce(capacity_so_far_mw, 0) <= 1e-9 THEN 0
        END AS shortfall_mw,
        -- This stands in for 1 less NYISO's performance index.
        if(shortfall_mw = 0, 0, shortfall_mw / promised_mw) AS missed_share
    FROM scheduled
)

SELECT
    * EXCLUDE (is_nyiso, promised_mw, missed_share),
    da_price * award_mw AS da_revenue,
    if($contract = 'fixed', 0, rt_price * (if(is_nyiso, schedule_mw, capacity_mw) - award_mw))
        AS balancing,
    -- A price file with no movement column pays nothing for movement.
    CASE
        WHEN NOT is_nyiso THEN 0
        WHEN rt_price IS NOT NULL
            THEN $movement_ratio * coalesce(rt_movement_price, 0) * (schedule_mw - shortfall_mw)
    END AS movement,
    CASE
        WHEN NOT is_nyiso OR missed_share = 0 THEN 0
        WHEN da_price IS NOT NULL
            THEN $performance_charge * missed_share * (
                greatest(schedule_mw - award_mw, 0) * rt_price
                + least(schedule_mw, award_mw) * greatest(da_price, rt_price)
            )
    END AS performance_charge,
    expected_da_price * capacity_mw AS capacity_value
FROM performed;
