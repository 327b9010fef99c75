-- judged_days: one row for each of expected_days, with its status, and with the first and last day
-- that an export covers.
-- needs: expected_days
-- makes: judged_days
CREATE OR REPLACE TEMP TABLE judged_days AS
-- Chance moves a count by about its square root, so several times that is not chance.
WITH judged AS (
    SELECT
        day,
        plug_ins AS session_count,
        usual_ins AS usual_count,
        is_declared,
        is_exported OR is_declared OR plug_ins + unplugs > 0 AS has_evidence,
        CASE
            WHEN is_declared THEN 'covered'
            WHEN
                NOT is_exported AND (
                    is_in_long_gap OR if(
                        is_between_exports,
                        -- Chance leaves a day empty once in a thousand times where seven are due.
                        (
                            plug_ins = 0 AND due_ins >= 1
                            AND sum(due_ins) OVER (PARTITION BY run_number, plug_ins = 0) >= 7
                        )
                        OR (unplugs = 0 AND due_outs >= 7),
                        (plug_ins = 0 AND usual_ins >= 1) OR (unplugs = 0 AND usual_outs >= 1)
                    )
                )
                THEN 'missing'
            WHEN
                plug_ins < least(0.1 * expected_ins, expected_ins - 4 * sqrt(expected_ins))
                OR unplugs < least(0.1 * expected_outs, expected_outs - 4 * sqrt(expected_outs))
                OR sum(expected_ins) OVER (PARTITION BY run_number, plug_ins = 0) > 9
                AND plug_ins = 0
                THEN 'dropped'
            WHEN plug_ins < least(0.6 * expected_ins, expected_ins - 3 * sqrt(expected_ins))
                THEN 'low'
            ELSE 'covered'
        END AS status
    FROM expected_days
)

SELECT
    *,
    min(if(has_evidence AND status IN ('covered', 'low'), day, NULL)) OVER () AS first_day,
    max(if(has_evidence AND status IN ('covered', 'low'), day, NULL)) OVER () AS last_day
FROM judged;
