-- history_days: one row for each day that a bid may learn from, for its prices, its sessions or
-- both.
-- needs: coverage_days, known_prices, session_days
-- makes: history_days
CREATE OR REPLACE TEMP TABLE history_days AS
WITH priced AS (
    SELECT day
    FROM known_prices
    GROUP BY day
    HAVING count(*) = hours_in(day)
)

SELECT
    coalesce(priced.day, session_days.day) AS day,
    priced.day IS NOT NULL AS has_prices,
    session_days.day IS NOT NULL AS has_sessions
FROM priced
FULL OUTER JOIN session_days ON priced.day = session_days.day;

-- One row: how much history there is, and how fresh.
SELECT
    count(*) FILTER (WHERE has_prices) AS price_days,
    count(*) FILTER (WHERE has_sessions) AS session_days,
    count(*) FILTER (WHERE has_prices AND has_sessions) AS complete_days,
    max(day) FILTER (WHERE has_prices) AS last_price_day,
    max(day) FILTER (WHERE has_sessions) AS last_session_day,
    max(day) FILTER (WHERE has_prices AND has_sessions) AS last_complete_day,
    (
        SELECT coalesce(list(coverage_days.day ORDER BY coverage_days.day), [])
        FROM coverage_days
        WHERE
            coverage_days.status = 'low'
            AND coverage_days.day BETWEEN $last_day::DATE - 6 AND $last_day
    ) AS recent_low_days
FROM history_days;
