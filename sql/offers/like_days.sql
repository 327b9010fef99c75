-- One row for each forecast day and each past day that stands in for it, with both as numbers of
-- days since $first_day. like_days must have been made $with_past_days.
-- needs: like_days
SELECT
    forecast_day - $first_day::DATE AS forecast_day,
    capacity_day - $first_day::DATE AS capacity_day,
    -- The last digits of a sum depend on how DuckDB spread the work, and must not reach an offer.
    round(weight, 10) AS weight,
    capacity_scale
FROM like_days;
