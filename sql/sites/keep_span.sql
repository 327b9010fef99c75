-- One row: the latest $days days of the exports, and how many sessions began in them.
WITH days AS (
    SELECT
        plug_in_day,
        sum(added_count) AS session_count
    FROM session_counts
    GROUP BY plug_in_day
    ORDER BY plug_in_day DESC
    LIMIT $days
)

SELECT
    day_start(min(plug_in_day)) AS span_start,
    day_start(max(plug_in_day) + 1) AS span_end,
    coalesce(sum(session_count), 0)::BIGINT AS session_count
FROM days;
