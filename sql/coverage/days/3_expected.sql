-- expected_days: one row for each of day_tallies, with how many plug-ins and unplugs are usual, due
-- and at least expected. A day is compared with the same weekday of the four weeks before and
-- after.
-- needs: day_tallies
-- makes: expected_days
CREATE OR REPLACE TEMP TABLE expected_days AS
WITH runs AS (
    SELECT
        *,
        -- Longer than a long weekend. Such days, and a shutdown, say nothing about what is usual.
        is_declared OR (
            plug_ins = 0 AND count_if(NOT is_declared) OVER (PARTITION BY run_number) > 5
        ) AS is_in_long_gap
    FROM day_tallies
),

peers AS (
    SELECT
        *,
        count(if(is_in_long_gap, NULL, day)) OVER weekdays AS peer_count,
        quantile_disc(if(is_in_long_gap, NULL, plug_ins), 0.5) OVER weekdays AS peer_ins,
        quantile_disc(if(is_in_long_gap, NULL, unplugs), 0.5) OVER weekdays AS peer_outs,
        avg(if(is_in_long_gap, NULL, plug_ins)) OVER () AS mean_count,
        coalesce(
            day BETWEEN min(if(is_exported, day, NULL)) OVER ()
            AND max(if(is_exported, day, NULL)) OVER (),
            FALSE
        ) AS is_between_exports
    FROM runs
    WINDOW weekdays AS (
        PARTITION BY isodow(day) ORDER BY day
        ROWS BETWEEN 4 PRECEDING AND 4 FOLLOWING EXCLUDE CURRENT ROW
    )
),

usual AS (
    SELECT
        *,
        if(peer_count < 2 OR is_in_long_gap, mean_count, peer_ins)
        * departed_share AS usual_ins,
        CASE
            -- Nothing can unplug before a fleet's first busy day.
            WHEN is_first_busy_day THEN 0
            WHEN is_after_declared THEN 0
            WHEN peer_count < 2 THEN mean_count
            ELSE peer_outs
        END AS usual_outs
    FROM peers
)

-- A holiday may be as quiet as the quietest day of its week, and so may any day of a new fleet
-- whose weekends are not known yet.
SELECT
    day,
    plug_ins,
    unplugs,
    run_number,
    is_declared,
    is_exported,
    is_between_exports,
    is_in_long_gap,
    usual_ins,
    usual_outs,
    CASE
        WHEN is_declared THEN 0
        WHEN is_in_long_gap THEN usual_ins
        WHEN peer_count < 2 AND isodow(day) > 5 THEN 0
        WHEN is_holiday THEN min(usual_ins) OVER week
        ELSE usual_ins
    END AS expected_ins,
    CASE
        WHEN peer_count < 2 THEN 0
        WHEN is_near_holiday THEN min(usual_outs) OVER week
        ELSE usual_outs
    END AS expected_outs,
    if(is_holiday OR is_declared, expected_ins, usual_ins) AS due_ins,
    if(is_near_holiday, expected_outs, usual_outs) AS due_outs
FROM usual
WINDOW week AS (ORDER BY day ROWS BETWEEN 3 PRECEDING AND 3 FOLLOWING);
