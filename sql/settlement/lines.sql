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
)

SELECT
    *,
    -- Bids are kept to a milliwatt, so a smaller difference is no shortfall.
    CASE
        WHEN award_mw - capacity_mw > 1e-9 THEN award_mw - capacity_mw
        WHEN award_mw - capacity_mw <= 1e-9 THEN 0
    END AS shortfall_mw,
    da_price * award_mw AS da_revenue,
    if($contract = 'fixed', 0, rt_price * (capacity_mw - award_mw)) AS balancing,
    expected_da_price * capacity_mw AS capacity_value
FROM awarded;
