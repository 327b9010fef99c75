-- scenario_days: one row for each scenario of the paper's method, in which each of the latest
-- complete days stands as it was and all are equally likely.
-- needs: history_days
-- makes: scenario_days
CREATE OR REPLACE TEMP TABLE scenario_days AS
SELECT
    day AS price_day,
    day AS capacity_day,
    1.0::DOUBLE AS weight,
    1.0::DOUBLE AS capacity_scale
FROM history_days
WHERE has_prices AND has_sessions
ORDER BY day DESC
LIMIT $history_days;

-- One row: the days whose capacity is needed.
SELECT
    min(capacity_day) AS first_day,
    max(capacity_day) AS last_day
FROM scenario_days;
