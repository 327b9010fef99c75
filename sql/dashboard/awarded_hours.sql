-- awarded_hours: one row for each awarded hour and direction of the final days from $first_day to
-- $last_day whose bid is one of $kinds. A provisional day lacks the cars that were still plugged
-- in, so it would show shortfalls that never were.
CREATE OR REPLACE TEMP TABLE judged_days AS
SELECT
    settled.settlement_id,
    settled.day,
    settled.kind,
    settled.status,
    settled.has_real_awards,
    settled.is_generated,
    json_extract_string(bids.settings, '$.market.contract') AS contract,
    json_extract_string(bids.settings, '$.strategy.gamma')::DOUBLE AS gamma,
    json_extract_string(bids.settings, '$.strategy.gamma_up')::DOUBLE AS gamma_up,
    json_extract_string(bids.settings, '$.strategy.gamma_down')::DOUBLE AS gamma_down
FROM current_settlements AS settled
INNER JOIN bids ON settled.bid_id = bids.bid_id
WHERE
    settled.fleet = $fleet
    AND settled.day BETWEEN $first_day AND $last_day
    AND list_contains($kinds::VARCHAR[], settled.kind);

CREATE OR REPLACE TEMP TABLE awarded_hours AS
SELECT
    days.day,
    days.kind,
    days.contract,
    coalesce(
        CASE hours.direction WHEN 'up' THEN days.gamma_up WHEN 'down' THEN days.gamma_down END,
        days.gamma
    ) AS gamma,
    hours.hour_start,
    hours.direction,
    hours.award_mw,
    hours.capacity_mw,
    hours.shortfall_mw,
    hours.rt_price
FROM judged_days AS days
INNER JOIN settlement_hours AS hours ON days.settlement_id = hours.settlement_id
WHERE days.status = 'final' AND hours.award_mw > 0;

-- One row: the days that are counted, and those left out.
SELECT
    count(*) FILTER (WHERE status = 'final' AND kind = 'live') AS live_days,
    count(*) FILTER (WHERE status = 'final' AND kind = 'replay') AS replayed_days,
    count(*) FILTER (WHERE status = 'final' AND NOT has_real_awards) AS assumed_days,
    count(*) FILTER (WHERE status != 'final') AS provisional_days,
    coalesce(bool_or(is_generated), FALSE) AS is_generated
FROM judged_days;
