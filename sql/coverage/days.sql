-- coverage_days: one row for each New York day from the feed $fleet's first to last covered day,
-- judged only on sessions that had unplugged by $known_by. The day of $known_by is not over, so
-- it has no row. A 'dropped' day is_exported, so what the export says of it can be shown, but is
-- not is_covered, so nothing should be bid or settled on it.
--
-- An export is cut by plug-in or by unplug time and does not say which. Either way a lost export
-- leaves a day with no plug-ins or a day with no unplugs, so both are counted, and each is
-- compared with the same weekday of the four weeks before and after.
CREATE OR REPLACE TEMP TABLE coverage_days AS
WITH known AS MATERIALIZED (
    SELECT *
    -- remaining.sql names other counts, for a second look after sites have left.
    FROM query_table(coalesce(getvariable('counts_table'), 'session_counts'))
    WHERE fleet = $fleet AND known_at <= $known_by::TIMESTAMPTZ
),

-- The days that an export covers whichever way it was cut.
exports AS (
    SELECT
        min(unplug_day) AS first_day,
        max(plug_in_day) AS last_day
    FROM known
    WHERE exported_count > 0
    GROUP BY load_id
),

-- The days that the operator says were empty.
declared AS MATERIALIZED (
    SELECT plug_in_day AS day
    FROM known
    WHERE exported_count < 0
),

stays AS MATERIALIZED (
    SELECT
        plug_in_day,
        unplug_day,
        sum(added_count)::BIGINT AS session_count
    FROM known
    GROUP BY plug_in_day, unplug_day
    HAVING sum(added_count) > 0
),

extent AS MATERIALIZED (
    SELECT
        min(plug_in_day) AS first_day,
        greatest(max(unplug_day), (SELECT max(declared.day) + 1 FROM declared)) AS end_day
    FROM stays
),

calendar AS (
    SELECT first_day + unnest(range(end_day - first_day + 5))::INTEGER AS day
    FROM extent
),

-- The days on which most US workplaces are shut.
holidays AS MATERIALIZED (
    SELECT day
    FROM calendar
    WHERE
        strftime(day, '%m-%d') IN ('01-01', '06-19', '07-04', '12-24', '12-25', '12-26', '12-31')
        OR (isodow(day) = 1 AND strftime(day, '%m-%d') BETWEEN '05-25' AND '05-31')
        OR (isodow(day) = 1 AND strftime(day, '%m-%d') BETWEEN '09-01' AND '09-07')
        OR (isodow(day) = 4 AND strftime(day, '%m-%d') BETWEEN '11-22' AND '11-28')
        OR (isodow(day) = 5 AND strftime(day, '%m-%d') BETWEEN '11-23' AND '11-29')
),

events AS (
    SELECT
        unnest([plug_in_day, unplug_day]) AS day,
        unnest([session_count, 0]) AS plug_ins,
        unnest([0, session_count]) AS unplugs,
        0 AS exports_begun
    FROM stays
    UNION ALL
    SELECT
        unnest([first_day, last_day + 1]) AS day,
        0 AS plug_ins,
        0 AS unplugs,
        unnest([1, -1]) AS exports_begun
    FROM exports
    WHERE first_day <= last_day
    UNION ALL
    SELECT
        first_day + unnest(range(end_day - first_day))::INTEGER AS day,
        0 AS plug_ins,
        0 AS unplugs,
        0 AS exports_begun
    FROM extent
),

counted AS (
    SELECT
        day,
        (timezone('America/New_York', $known_by::TIMESTAMPTZ))::DATE - day AS age_days,
        day IN (SELECT declared.day FROM declared) AS is_declared,
        sum(plug_ins)::BIGINT AS plug_ins,
        sum(unplugs)::BIGINT AS unplugs,
        sum(sum(exports_begun)) OVER (ORDER BY day) > 0 AS is_exported,
        -- Days in a row with no plug-in share a number with the day before them.
        sum(sum(plug_ins)) OVER (ORDER BY day) AS run_number
    FROM events
    GROUP BY day
),

runs AS (
    SELECT
        *,
        -- Longer than a long weekend. Such days, and a shutdown, say nothing about what is usual.
        is_declared OR (
            plug_ins = 0
            AND count(*) FILTER (WHERE NOT is_declared) OVER (PARTITION BY run_number) > 5
        ) AS is_in_long_gap,
        bool_or(is_exported) OVER (ORDER BY day)
        AND bool_or(is_exported) OVER (ORDER BY day DESC) AS is_between_exports,
        run_number = plug_ins AND 2 * plug_ins >= max(plug_ins) OVER (
            ORDER BY day ROWS BETWEEN CURRENT ROW AND 7 FOLLOWING
        ) AS is_first_busy_day
    FROM counted
    WHERE age_days > 0
),

peers AS (
    SELECT
        *,
        count(*) FILTER (WHERE NOT is_in_long_gap) OVER weekdays AS peer_count,
        quantile_disc(plug_ins, 0.5) FILTER (WHERE NOT is_in_long_gap) OVER weekdays AS peer_ins,
        quantile_disc(unplugs, 0.5) FILTER (WHERE NOT is_in_long_gap) OVER weekdays AS peer_outs,
        avg(plug_ins) FILTER (WHERE NOT is_in_long_gap) OVER () AS mean_count,
        day IN (SELECT holidays.day FROM holidays) AS is_holiday
    FROM runs
    WINDOW weekdays AS (
        PARTITION BY isodow(day) ORDER BY day
        ROWS BETWEEN 4 PRECEDING AND 4 FOLLOWING EXCLUDE CURRENT ROW
    )
),

-- Of the cars that plugged in age_days ago, the share that has usually left by today.
departed AS (
    SELECT
        ages.age_days,
        coalesce(
            sum(stays.session_count) FILTER (
                WHERE stays.unplug_day - stays.plug_in_day < ages.age_days
            ),
            0
        ) / sum(stays.session_count) AS share
    FROM stays
    CROSS JOIN range(1, 8) AS ages (age_days)
    GROUP BY ages.age_days
),

usual AS (
    SELECT
        peers.*,
        if(peers.peer_count < 2 OR peers.is_in_long_gap, peers.mean_count, peers.peer_ins)
        * coalesce(departed.share, 1) AS usual_ins,
        CASE
            -- Nothing can unplug before a fleet's first busy day.
            WHEN peers.is_first_busy_day THEN 0
            WHEN peers.day - 1 IN (SELECT declared.day FROM declared) THEN 0
            WHEN peers.peer_count < 2 THEN peers.mean_count
            ELSE peers.peer_outs
        END AS usual_outs
    FROM peers
    LEFT JOIN departed ON peers.age_days = departed.age_days
),

-- A holiday may be as quiet as the quietest day of its week, and so may any day of a new fleet
-- whose weekends are not known yet.
expected AS (
    SELECT
        *,
        CASE
            WHEN is_declared THEN 0
            WHEN is_in_long_gap THEN usual_ins
            WHEN peer_count < 2 AND isodow(day) > 5 THEN 0
            WHEN is_holiday THEN min(usual_ins) OVER week
            ELSE usual_ins
        END AS expected_ins,
        CASE
            WHEN peer_count < 2 THEN 0
            WHEN is_holiday OR lag(is_holiday) OVER (ORDER BY day) THEN min(usual_outs) OVER week
            ELSE usual_outs
        END AS expected_outs,
        if(is_holiday OR is_declared, expected_ins, usual_ins) AS due_ins,
        if(is_holiday OR lag(is_holiday) OVER (ORDER BY day), expected_outs, usual_outs) AS due_outs
    FROM usual
    WINDOW week AS (ORDER BY day ROWS BETWEEN 3 PRECEDING AND 3 FOLLOWING)
),

-- Chance moves a count by about its square root, so several times that is not chance.
judged AS MATERIALIZED (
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
    FROM expected
),

bounds AS MATERIALIZED (
    SELECT
        min(day) AS first_day,
        max(day) AS last_day
    FROM judged
    WHERE has_evidence AND status IN ('covered', 'low')
),

-- No export shows the weekend after a workplace's last Friday. Such days count as covered up to
-- the first on which cars were due, so an export that stops is still missed within a long weekend.
weekdays AS MATERIALIZED (
    SELECT
        isodow(judged.day) AS weekday,
        count(*) >= 2 AND quantile_disc(judged.session_count, 0.5) = 0 AS is_usually_empty
    FROM judged
    INNER JOIN bounds ON judged.day BETWEEN bounds.last_day - 27 AND bounds.last_day
    WHERE judged.status = 'covered' AND NOT judged.is_declared
    GROUP BY weekday
),

days_after AS (
    SELECT last_day + unnest([1, 2, 3, 4]) AS day
    FROM bounds
),

quiet_days_after AS (
    SELECT days_after.day
    FROM days_after
    LEFT JOIN weekdays ON isodow(days_after.day) = weekdays.weekday
    LEFT JOIN judged ON days_after.day = judged.day
    WHERE days_after.day < (timezone('America/New_York', $known_by::TIMESTAMPTZ))::DATE
    QUALIFY bool_and(
        coalesce(judged.status, 'covered') = 'covered' AND coalesce(
            weekdays.is_usually_empty OR (
                days_after.day IN (SELECT holidays.day FROM holidays)
                AND (SELECT bool_or(week.is_usually_empty) FROM weekdays AS week)
            ),
            FALSE
        )
    ) OVER (ORDER BY days_after.day)
)

SELECT
    judged.day,
    judged.session_count,
    round(judged.usual_count)::BIGINT AS usual_count,
    judged.status,
    judged.status IN ('covered', 'low') AS is_covered,
    judged.status != 'missing' AS is_exported
FROM judged
INNER JOIN bounds ON judged.day BETWEEN bounds.first_day AND bounds.last_day
UNION ALL
SELECT
    day,
    0 AS session_count,
    0 AS usual_count,
    'covered' AS status,
    TRUE AS is_covered,
    TRUE AS is_exported
FROM quiet_days_after
ORDER BY day;
