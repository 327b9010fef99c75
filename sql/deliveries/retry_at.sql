-- One row: until when the webhook of $market asked to be left alone, in its latest answer to any
-- fleet. NULL if it did not.
WITH attempts AS (
    SELECT
        attempted_at,
        rowid AS number,
        retry_at
    FROM deliveries
    WHERE $market = 'DAM'
    UNION ALL
    SELECT
        attempted_at,
        rowid AS number,
        retry_at
    FROM offer_deliveries
    WHERE $market = 'HAM'
)

SELECT arg_max_null(retry_at, (attempted_at, number)) AS retry_at
FROM attempts;
