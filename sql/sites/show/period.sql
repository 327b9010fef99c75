-- One row: the days of the exports up to $last_day. It reaches back over at most $most_sessions
-- sessions, but at least a week, since the warehouse is held while they are read.
WITH days AS (
    SELECT
        plug_in_day AS day,
        sum(sum(added_count)) OVER newest_first AS sessions_since,
        row_number() OVER newest_first AS day_count
    FROM session_counts
    WHERE plug_in_day <= $last_day
    GROUP BY plug_in_day
    HAVING sum(added_count) > 0
    WINDOW newest_first AS (ORDER BY plug_in_day DESC)
)

SELECT
    coalesce(min(day), $last_day) AS first_day,
    coalesce(max(day), $last_day) AS last_day
FROM days
WHERE sessions_since <= $most_sessions OR day_count <= 7;
