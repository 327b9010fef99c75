-- judged_hours: one row for each hour and direction that can be judged, of the days from $first_day
-- to $last_day whose bid is one of $kinds. promised_hours: those with a schedule or, under the
-- paper's settlement, an award. An hour whose cars may still be plugged in is in neither, as it
-- would show shortfalls that never were.
-- makes: days_to_judge, judged_hours, promised_hours
CREATE OR REPLACE TEMP TABLE days_to_judge AS
SELECT
    settled.settlement_id,
    settled.day,
    settled.kind,
    settled.status,
    settled.settlement,
    settled.has_real_awards,
    settled.is_generated,
    -- Performance counts every known hour, as its alert does. Gamma is judged on final days.
    settled.status = 'final' OR settled.scheduled_mwh > 0 AS is_counted,
    json_extract_string(bids.settings, '$.market.contract') AS contract,
    json_extract_string(bids.settings, '$.strategy.gamma')::DOUBLE AS gamma,
    json_extract_string(bids.settings, '$.strategy.gamma_up')::DOUBLE AS gamma_up,
    json_extract_string(bids.settings, '$.strategy.gamma_down')::DOUBLE AS gamma_down,
    json_extract_string(bids.settings, '$.strategy.performance_floor')::DOUBLE AS performance_floor
FROM current_settlements AS settled
INNER JOIN bids ON settled.bid_id = bids.bid_id
WHERE
    settled.fleet = $fleet
    AND settled.day BETWEEN $first_day AND $last_day
    AND list_contains($kinds::VARCHAR[], settled.kind);

CREATE OR REPLACE TEMP TABLE judged_hours AS
SELECT
    days.day,
    days.kind,
    days.settlement,
    days.contract,
    days.performance_floor,
    coalesce(
        CASE hours.direction WHEN 'up' THEN days.gamma_up WHEN 'down' THEN days.gamma_down END,
        days.gamma
    ) AS gamma,
    hours.hour_start,
    hours.direction,
    hours.award_mw,
    hours.schedule_mw,
    hours.capacity_mw,
    hours.shortfall_mw,
    hours.performance_charge,
    hours.rt_price
FROM days_to_judge AS days
INNER JOIN settlement_hours AS hours ON days.settlement_id = hours.settlement_id
WHERE days.is_counted AND hours.is_capacity_known;

CREATE OR REPLACE TEMP VIEW promised_hours AS
SELECT * FROM judged_hours
WHERE coalesce(schedule_mw, award_mw) > 0;

-- One row: the days that are counted, and those left out.
SELECT
    count(*) FILTER (WHERE is_counted AND kind = 'live') AS live_days,
    count(*) FILTER (WHERE is_counted AND kind = 'replay') AS replayed_days,
    count(*) FILTER (WHERE is_counted AND NOT has_real_awards) AS assumed_days,
    count(*) FILTER (WHERE is_counted AND status != 'final') AS partial_days,
    count(*) FILTER (WHERE is_counted AND settlement = 'paper') AS paper_days,
    count(*) FILTER (WHERE is_counted AND settlement = 'nyiso') AS nyiso_days,
    count(*) FILTER (WHERE NOT is_counted) AS provisional_days,
    coalesce(bool_or(is_generated), FALSE) AS is_generated
FROM days_to_judge;
