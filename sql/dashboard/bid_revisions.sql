-- One row for each revision of a fleet's bids from $first_day to $last_day: by day, live before
-- replay, newest first.
WITH revisions AS (
    SELECT *
    FROM bids
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day
),

totals AS (
    SELECT
        bid_id,
        round(sum(bid_mw), 9) AS total_mwh
    FROM bid_hours
    WHERE bid_id IN (SELECT revisions.bid_id FROM revisions)
    GROUP BY bid_id
),

posted AS (
    SELECT
        bid_id,
        min(attempted_at) FILTER (WHERE is_accepted) AS accepted_at
    FROM deliveries
    GROUP BY bid_id
),

standing AS (
    SELECT bid_id
    FROM standing_bids
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day
)

SELECT
    revisions.bid_id,
    revisions.day,
    revisions.kind,
    revisions.revision,
    revisions.made_at,
    revisions.published_at,
    revisions.strategy,
    revisions.expected_revenue,
    revisions.cvar,
    totals.total_mwh,
    posted.accepted_at,
    standing.bid_id IS NOT NULL AS is_standing
FROM revisions
INNER JOIN totals ON revisions.bid_id = totals.bid_id
LEFT JOIN posted ON revisions.bid_id = posted.bid_id
LEFT JOIN standing ON revisions.bid_id = standing.bid_id
ORDER BY revisions.day ASC, revisions.kind ASC, revisions.revision DESC;
