-- coverage_days, as days/ leaves it, for the fleet $fleet whose sessions came in the $feeds of
-- feed_days. It begins no earlier than $first_day. site_flaws has the last word on the feeds, and
-- the operator on days that were empty.
-- needs: feed_days, site_flaws
-- makes: coverage_days
CREATE OR REPLACE TEMP TABLE coverage_days AS
WITH opinions AS (
    SELECT
        day,
        flaw,
        1 AS weight,
        session_count,
        usual_count
    FROM feed_days
    WHERE list_contains($feeds::VARCHAR[], feed)
    UNION ALL BY NAME
    SELECT
        *,
        2 AS weight
    FROM site_flaws
    UNION ALL BY NAME
    SELECT
        plug_in_day AS day,
        1 AS flaw,
        3 AS weight
    FROM session_counts
    WHERE fleet = $fleet AND exported_count < 0 AND known_at <= $known_by
),

days AS MATERIALIZED (
    SELECT
        day,
        arg_max(flaw, 10 * weight - flaw) AS flaw,
        sum(session_count)::BIGINT AS session_count,
        sum(usual_count)::BIGINT AS usual_count
    FROM opinions
    WHERE coalesce(day >= $first_day::DATE, TRUE)
    GROUP BY day
),

calendar AS (
    SELECT min(day) + unnest(range(max(day) - min(day) + 1))::INTEGER AS day
    FROM days
    WHERE flaw <= 2
)

SELECT
    calendar.day,
    coalesce(days.session_count, 0) AS session_count,
    coalesce(days.usual_count, 0) AS usual_count,
    list_extract(['covered', 'low', 'dropped', 'missing'], coalesce(days.flaw, 4)) AS status,
    status IN ('covered', 'low') AS is_covered,
    status != 'missing' AS is_exported
FROM calendar
LEFT JOIN days ON calendar.day = days.day
ORDER BY calendar.day;
