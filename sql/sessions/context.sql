-- One row: the time spanned by the stored rows that touch $since to $until. Their own rivals lie
-- within it. Bounds are passed as values, so that DuckDB skips the rest of the history unread.
WITH stored AS (
    SELECT
        plug_in,
        unplug
    FROM sessions
    WHERE fleet = $fleet AND unplug >= $since AND plug_in <= $until
    UNION ALL
    SELECT
        plug_in,
        unplug
    FROM uncounted_sessions
    WHERE fleet = $fleet AND unplug >= $since AND plug_in <= $until
)

SELECT
    least(min(plug_in) - INTERVAL 12 HOUR, $since) AS context_since,
    greatest(max(unplug) + INTERVAL 12 HOUR, $until) AS context_until
FROM stored;
