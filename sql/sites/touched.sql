-- One row: the time in which the load $load_id may have changed sessions, in whole hours. It is all
-- time without a $load_id, or if the load took back an earlier reading of its file.
WITH times AS (
    SELECT
        span_start AS since,
        span_end AS until
    FROM loads
    WHERE load_id = $load_id
    UNION ALL
    SELECT
        min(plug_in) AS since,
        max(unplug) AS until
    FROM sessions
    WHERE load_id = $load_id
    UNION ALL
    SELECT
        min(plug_in) AS since,
        max(plug_in) AS until
    FROM open_sessions
    WHERE load_id = $load_id
),

reading AS (
    SELECT $load_id::INTEGER IS NULL OR count(*) > 0 AS is_all_time
    FROM session_exports AS exports
    INNER JOIN loads AS earlier ON exports.load_id = earlier.load_id
    INNER JOIN loads AS this ON earlier.sha256 = this.sha256
    WHERE exports.is_withdrawn AND this.load_id = $load_id
)

SELECT
    is_all_time,
    if(is_all_time, TIMESTAMPTZ '1970-01-01', date_trunc('hour', min(since))) AS since,
    if(is_all_time, TIMESTAMPTZ '3000-01-01', date_trunc('hour', max(until)) + INTERVAL 1 HOUR)
        AS until
FROM reading
CROSS JOIN times
GROUP BY is_all_time;
