-- One row for each of a fleet's standing live bids and revisions of offers that has an hour still
-- open at $now, with the routes that are recorded for it.
WITH standing AS (
    SELECT
        fleet,
        market,
        day,
        revision
    FROM published_hours
    WHERE fleet = $fleet AND kind = 'live' AND day >= $today AND closes_at > $now
    GROUP BY fleet, market, day, revision
    QUALIFY revision = max(revision) OVER (PARTITION BY market, day)
)

SELECT
    standing.*,
    coalesce(list(routes.route) FILTER (WHERE routes.route IS NOT NULL), []) AS routes
FROM standing
LEFT JOIN routes USING (fleet, market, day, revision)
GROUP BY ALL;
