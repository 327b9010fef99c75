-- settlement_lines: one row for each row of offered_hours, with its money not yet rounded.
-- Reconciliation and the backtest both settle here.
-- needs: offered_hours, outcome_hours
-- optional: real_schedule_hours
-- makes: real_schedule_hours, settlement_lines

-- It is empty unless real_schedules.sql has been run.
CREATE TEMP TABLE IF NOT EXISTS real_schedule_hours (
    hour_start TIMESTAMPTZ,
    hourly_mw DOUBLE,
    real_share DOUBLE,
    real_mwh DOUBLE,
    real_price DOUBLE,
    real_value DOUBLE
);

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
            WHEN real_awards.award_mw IS NOT NULL THEN real_awards.award_mw
            -- An hour that is listed with no figure is not decided yet, and stays assumed.
            WHEN awarded_days.day IS NOT NULL AND real_awards.day IS NULL THEN 0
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
        * REPLACE (
            if($settlement = 'paper' OR is_capacity_known, capacity_mw, NULL) AS capacity_mw
        ),
        capacity_mw AS capacity_so_far_mw,
        $settlement = 'nyiso' AS is_nyiso,
        -- What stands for the part of the hour that NYISO's intervals do not cover.
        if(real_share = 1, 0, coalesce(hourly_mw, offer_mw, award_mw)) AS rest_mw,
        CASE
            WHEN is_nyiso AND real_share > 0 THEN round(real_mwh + (1 - real_share) * rest_mw, 9)
            WHEN is_nyiso THEN rest_mw
        END AS schedule_mw,
        CASE
            WHEN NOT is_nyiso THEN NULL
            WHEN real_share = 1 OR hourly_mw IS NOT NULL THEN 'nyiso'
            WHEN real_share > 0 THEN 'mixed'
            WHEN offer_mw IS NOT NULL THEN 'offer'
            ELSE 'award'
        END AS schedule_source
    FROM awarded
    LEFT JOIN real_schedule_hours USING (hour_start)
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
    * EXCLUDE (
        is_nyiso, promised_mw, missed_share,
        hourly_mw, rest_mw, real_share, real_mwh, real_price, real_value
    ),
    da_price * award_mw AS da_revenue,
    CASE
        WHEN $contract = 'fixed' THEN 0
        WHEN NOT is_nyiso THEN rt_price * (capacity_mw - award_mw)
        WHEN real_share > 0
            THEN real_value + rest_mw * (rt_price - real_price) - rt_price * award_mw
        ELSE rt_price * (schedule_mw - award_mw)
    END AS balancing,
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
