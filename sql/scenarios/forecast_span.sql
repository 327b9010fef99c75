-- One row: the first and last of the days whose capacity `forecast` learns from. Needs
-- history_days. They need no prices, since price days are chosen apart.
WITH latest AS (
    SELECT day
    FROM history_days
    WHERE has_sessions
    ORDER BY day DESC
    LIMIT $history_days
)

SELECT
    min(day) AS first_day,
    max(day) AS last_day
FROM latest;
