-- lagging_sources: one row for each awaited source of $fleet's sessions that has not reported as
-- far as $known_by. A feed whose sites had all left the fleet by then is not waited for.
-- changes: coverage_days
-- makes: lagging_sources
CREATE OR REPLACE TEMP TABLE lagging_sources AS
SELECT
    source,
    pulled_until,
    timezone('America/New_York', pulled_until)::DATE AS first_day
FROM session_sources AS awaited
WHERE
    load_ids IS NOT NULL AND pulled_until < $known_by::TIMESTAMPTZ AND (
        fleet = $fleet OR EXISTS (
            SELECT 1 FROM site_routes AS routes
            WHERE
                routes.feed = awaited.fleet AND routes.fleet = $fleet
                AND routes.counts_until > awaited.pulled_until
        )
    );

-- The other sources' sessions would pass for the whole fleet's, so coverage_days ends there.
DELETE FROM coverage_days
WHERE day >= (SELECT min(lagging_sources.first_day) FROM lagging_sources);
