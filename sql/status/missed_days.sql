-- One row for each of $fleets and each day from $first_day on that closed between $since and $now
-- without its last bid accepted. A fleet counts from its first live bid.
--
-- NYISO's copy of an hour outweighs our record of handing it over. Awards that come with no copy
-- were typed in, by someone who knows how the day went.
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

copies AS MATERIALIZED (
    SELECT
        fleet,
        day,
        hour_start,
        -- NULL where NYISO has no valid bid.
        if(status IN ('', 'VALIDATION FAILED'), NULL, coalesce(offer_mw, 0)) AS their_mw,
        schedule_mw IS NOT NULL AS is_decided
    FROM schedules
    WHERE market = 'DAM' AND day >= $first_day
),

handed AS (
    SELECT
        fleet,
        day,
        hour_start,
        arg_max(offer_mw, revision) AS last_mw,
        arg_max(taken_by IS NOT NULL, revision) AS is_last_taken,
        count(taken_by) > 0 AS is_any_taken
    FROM handed_hours
    WHERE market = 'DAM' AND day >= $first_day
    GROUP BY fleet, day, hour_start, direction
),

hours AS (
    SELECT
        fleet,
        day,
        -- An agent need not enter an hour of no MW.
        coalesce(copies.is_decided AND copies.their_mw IS NULL AND handed.last_mw > 0, FALSE)
            AS is_absent,
        coalesce(abs(copies.their_mw - handed.last_mw) < 1e-6, FALSE)
        OR (handed.is_last_taken AND NOT is_absent) AS is_last_held,
        coalesce(copies.their_mw > 0, FALSE) OR (handed.is_any_taken AND NOT is_absent) AS is_held
    FROM handed
    LEFT JOIN copies USING (fleet, day, hour_start)
),

bid_days AS (
    SELECT
        fleet,
        day,
        CASE
            WHEN bool_and(is_last_held) THEN NULL
            WHEN bool_or(is_held) THEN 'undelivered'
            ELSE 'not_accepted'
        END AS kind
    FROM hours
    GROUP BY fleet, day
),

copied_days AS (
    SELECT
        fleet,
        day,
        coalesce(max(their_mw) > 0, FALSE) AS has_regulation
    FROM copies
    GROUP BY fleet, day
),

typed_days AS (
    SELECT DISTINCT
        awards.fleet,
        awards.day
    FROM awards
    ANTI JOIN copied_days USING (fleet, day)
    WHERE awards.day >= $first_day
)

SELECT
    days.fleet,
    days.day,
    NULL::TIMESTAMPTZ AS hour_start,
    coalesce(bid_days.kind, 'no_bid') AS kind
FROM days
LEFT JOIN bid_days USING (fleet, day)
LEFT JOIN copied_days USING (fleet, day)
ANTI JOIN typed_days USING (fleet, day)
WHERE
    timezone('America/New_York', days.day - INTERVAL 19 HOUR) BETWEEN $since AND $now
    AND if(bid_days.day IS NULL, copied_days.has_regulation IS NOT TRUE, bid_days.kind IS NOT NULL);
