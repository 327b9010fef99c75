-- One row: the day before which no session can matter to a bid with this history or a later one. It
-- reaches twice as far back as a bid does, because a later cutoff may judge a day incomplete that
-- this one accepts. NULL when there is not that much history.
-- needs: history_days
WITH complete AS (
    SELECT day
    FROM history_days
    WHERE has_prices AND has_sessions
    ORDER BY day DESC
    LIMIT 1 OFFSET $history_days::INTEGER * 2
)

SELECT min(day) AS day
FROM complete;
