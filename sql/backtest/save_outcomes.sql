-- Copies outcome_hours to the Parquet file $outcomes, row for row.
-- needs: outcome_hours
COPY outcome_hours TO $outcomes (FORMAT parquet);

-- One row for each day that cannot be scored, and why.
WITH judged AS (
    SELECT
        day,
        CASE
            WHEN count(da_price) < count(*) THEN 'day-ahead prices are missing'
            WHEN count(rt_price) < count(*) THEN 'real-time prices are missing'
            WHEN count(capacity_mw) < count(*) THEN 'no export covers it'
            WHEN NOT bool_and(is_capacity_final)
                THEN 'the export of it or of a day beside it is incomplete'
        END AS reason
    FROM outcome_hours
    GROUP BY day
)

SELECT *
FROM judged
WHERE reason IS NOT NULL
ORDER BY day;
