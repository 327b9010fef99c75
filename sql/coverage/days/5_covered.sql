-- coverage_days: one row for each of judged_days from the first to the last that is covered, and
-- for the quiet days after it. A 'dropped' day is_exported, so what the export says of it can be
-- shown, but is not is_covered, so nothing should be bid or settled on it.
-- needs: judged_days
-- makes: coverage_days
CREATE OR REPLACE TEMP TABLE coverage_days AS
-- No export shows the weekend after a workplace's last Friday. Such days count as covered up to
-- the first on which cars were due, so an export that stops is still missed within a long weekend.
WITH weekdays AS (
    SELECT
        isodow(day) AS weekday,
        max(last_day) AS last_day,
        count_if(status = 'covered' AND NOT is_declared AND day <= last_day) AS day_count,
        count_if(status = 'covered' AND NOT is_declared AND day <= last_day AND session_count = 0)
            AS empty_count,
        min(if(day > last_day AND status != 'covered', day, NULL)) AS first_flawed_day
    FROM judged_days
    WHERE day >= last_day - 27
    GROUP BY weekday
),

week AS (
    SELECT
        max(last_day) AS last_day,
        least(min(first_flawed_day), timezone('America/New_York', $known_by::TIMESTAMPTZ)::DATE)
            AS end_day,
        list(weekday) FILTER (WHERE day_count >= 2 AND 2 * empty_count >= day_count)
            AS empty_weekdays
    FROM weekdays
),

days_after AS (
    SELECT
        last_day,
        list_transform(
            [last_day + 1, last_day + 2, last_day + 3, last_day + 4],
            LAMBDA day: day < end_day AND empty_weekdays IS NOT NULL AND (
                list_contains(empty_weekdays, isodow(day)) OR contains($shut_days, day::VARCHAR)
            )
        ) AS are_quiet
    FROM week
)

SELECT
    day,
    session_count,
    round(usual_count)::BIGINT AS usual_count,
    status,
    status IN ('covered', 'low') AS is_covered,
    status != 'missing' AS is_exported
FROM judged_days
WHERE day BETWEEN first_day AND last_day
UNION ALL
SELECT
    last_day + unnest(range(1, coalesce(list_position(are_quiet, FALSE), 5)))::INTEGER AS day,
    0 AS session_count,
    0 AS usual_count,
    'covered' AS status,
    TRUE AS is_covered,
    TRUE AS is_exported
FROM days_after
ORDER BY day;
