-- One row for each fleet and day from $first_day to $last_day with a live bid: how far its latest
-- revision got, by the stages of evfc.jobs.mis.standing, and its MW in each hour.
WITH handed AS (
    SELECT
        *,
        revision = max(revision) OVER (PARTITION BY fleet, day) AS is_latest
    FROM handed_hours
    WHERE market = 'DAM' AND day BETWEEN $first_day AND $last_day
),

reached AS (
    SELECT
        fleet,
        day,
        max(revision) AS revision,
        count(taken_by) > 0 AS is_any_held,
        bool_and(taken_by IS NOT NULL) FILTER (WHERE is_latest) AS is_held,
        bool_and(validated_at IS NOT NULL) FILTER (WHERE is_latest) AS is_validated,
        bool_or(coalesce(posted_at, told_at) IS NOT NULL) FILTER (WHERE is_latest) AS is_sent,
        list(offer_mw ORDER BY hour_start, direction) FILTER (WHERE is_latest) AS hourly_mw
    FROM handed
    GROUP BY fleet, day
),

uploaded AS (
    SELECT DISTINCT
        fleet,
        day,
        revision
    FROM uploads
    WHERE market = 'DAM' AND day BETWEEN $first_day AND $last_day
),

awarded AS (
    SELECT DISTINCT
        fleet,
        day
    FROM awards
    WHERE day BETWEEN $first_day AND $last_day AND award_mw IS NOT NULL
)

SELECT
    reached.fleet,
    reached.day,
    reached.is_any_held,
    reached.is_held,
    reached.hourly_mw,
    CASE
        WHEN awarded.day IS NOT NULL THEN 'awarded'
        WHEN reached.is_validated THEN 'validated'
        WHEN reached.is_sent OR uploaded.day IS NOT NULL THEN 'sent'
        ELSE 'published'
    END AS stage
FROM reached
LEFT JOIN uploaded USING (fleet, day, revision)
LEFT JOIN awarded USING (fleet, day);
