-- One row for each of $fleets and each day from $first_day on that closed between $since and $now
-- without its last bid accepted, and has no real awards. A fleet counts from its first live bid.
WITH begun AS (
    SELECT
        fleet,
        greatest(min(day), $first_day) AS first_day
    FROM bids
    WHERE kind = 'live' AND list_contains($fleets, fleet)
    GROUP BY fleet
),

days AS (
    SELECT
        fleet,
        unnest(generate_series(first_day, $now::DATE + 2, INTERVAL 1 DAY))::DATE AS day
    FROM begun
),

revisions AS (
    SELECT
        fleet,
        day,
        revision,
        count(taken_by) AS taken_hours,
        count(taken_by) = count(*) AS is_whole
    FROM handed_hours
    WHERE market = 'DAM' AND day >= $first_day
    GROUP BY fleet, day, revision
),

judged AS (
    SELECT
        days.fleet,
        days.day,
        CASE
            WHEN count(revisions.revision) = 0 THEN 'no_bid'
            WHEN sum(revisions.taken_hours) = 0 THEN 'not_accepted'
            WHEN NOT arg_max(revisions.is_whole, revisions.revision) THEN 'undelivered'
        END AS kind
    FROM days
    LEFT JOIN revisions USING (fleet, day)
    WHERE timezone('America/New_York', days.day - INTERVAL 19 HOUR) BETWEEN $since AND $now
    GROUP BY days.fleet, days.day
)

SELECT
    *,
    NULL::TIMESTAMPTZ AS hour_start
FROM judged
WHERE
    kind IS NOT NULL AND (fleet, day) NOT IN (
        SELECT (awards.fleet, awards.day) FROM awards
        WHERE awards.day >= $first_day
    );
