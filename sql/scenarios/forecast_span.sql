-- One row: the first and last of the days whose capacity `forecast` and the offers learn from. They
-- need no prices, since price days are chosen apart.
-- needs: session_days
WITH latest AS (
    SELECT day
    FROM session_days
    ORDER BY day DESC
    LIMIT $history_days
)

SELECT
    count(*) AS day_count,
    min(day) AS first_day,
    max(day) AS last_day
FROM latest;
