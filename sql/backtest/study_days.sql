-- One row: the days that a study takes as scenarios. They are the complete days from $first_day on,
-- and at most the latest $history_days of them.
-- needs: history_days
WITH latest AS (
    SELECT day
    FROM history_days
    WHERE has_prices AND has_sessions AND day >= coalesce($first_day::DATE, day)
    ORDER BY day DESC
    LIMIT $history_days
)

SELECT
    count(*) AS day_count,
    min(day) AS first_day,
    max(day) AS last_day
FROM latest;
