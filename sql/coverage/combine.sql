-- coverage_days, as days.sql leaves it, for a fleet whose sessions came in feed_days. A site is as
-- well covered as its best feed in feed_duties, and the fleet as its worst site.
CREATE OR REPLACE TEMP TABLE coverage_days AS
WITH judged AS MATERIALIZED (
    SELECT
        feed,
        day,
        min(list_position(['covered', 'low', 'dropped', 'missing'], status)) AS flaw,
        arg_min(
            (session_count, usual_count),
            (list_position(['covered', 'low', 'dropped', 'missing'], status), session_count)
        ) AS counts
    FROM feed_days
    GROUP BY feed, day
),

declared AS MATERIALIZED (
    SELECT plug_in_day AS day
    FROM session_counts
    WHERE fleet = $fleet AND exported_count < 0 AND known_at <= $known_by
),

mentioned AS (
    SELECT day FROM judged
    UNION ALL
    SELECT day FROM declared
),

days AS MATERIALIZED (
    SELECT min(day) + unnest(range(max(day) - min(day) + 1))::INTEGER AS day
    FROM mentioned
),

sites AS (
    SELECT list((feed, first_day, last_day) ORDER BY feed) AS duties
    FROM feed_duties
    GROUP BY site
),

-- Most sites have the same duties as many others.
kinds AS (
    SELECT DISTINCT duties FROM sites
),

duties AS (
    SELECT
        row_number() OVER () AS kind,
        unnest(duties) AS duty
    FROM kinds
),

-- The first sessions of an export plugged in before the time that it covers, which is no hole.
beginnings AS (
    SELECT
        feed,
        min(day) AS first_day
    FROM judged
    GROUP BY feed
),

of_sites AS (
    SELECT
        days.day,
        min(coalesce(judged.flaw, 4)) AS flaw
    FROM duties
    INNER JOIN beginnings ON duties.duty[1] = beginnings.feed
    INNER JOIN days
        ON days.day BETWEEN greatest(duties.duty[2], beginnings.first_day) AND duties.duty[3]
    LEFT JOIN judged ON duties.duty[1] = judged.feed AND days.day = judged.day
    GROUP BY days.day, duties.kind
),

of_fleet AS (
    SELECT
        day,
        max(flaw) AS flaw
    FROM of_sites
    GROUP BY day
),

of_feeds AS (
    SELECT
        day,
        min(flaw) AS flaw,
        sum(counts[1])::BIGINT AS session_count,
        sum(counts[2])::BIGINT AS usual_count
    FROM judged
    GROUP BY day
),

combined AS MATERIALIZED (
    SELECT
        days.day,
        coalesce(of_feeds.session_count, 0) AS session_count,
        coalesce(of_feeds.usual_count, 0) AS usual_count,
        CASE
            WHEN days.day IN (SELECT declared.day FROM declared) THEN 1
            -- A day with no members is as empty as the exports say.
            ELSE coalesce(of_fleet.flaw, of_feeds.flaw, 4)
        END AS flaw
    FROM days
    LEFT JOIN of_fleet ON days.day = of_fleet.day
    LEFT JOIN of_feeds ON days.day = of_feeds.day
    -- A bid must not learn from the time before its chargers' first session.
    WHERE
        $members_on::DATE IS NULL
        OR coalesce(days.day >= (SELECT min(feed_duties.first_day) FROM feed_duties), TRUE)
),

bounds AS (
    SELECT
        min(day) AS first_day,
        max(day) AS last_day
    FROM combined
    WHERE flaw <= 2
)

SELECT
    combined.day,
    combined.session_count,
    combined.usual_count,
    list_extract(['covered', 'low', 'dropped', 'missing'], combined.flaw) AS status,
    combined.flaw <= 2 AS is_covered,
    combined.flaw <= 3 AS is_exported
FROM combined
INNER JOIN bounds ON combined.day BETWEEN bounds.first_day AND bounds.last_day
ORDER BY combined.day;
