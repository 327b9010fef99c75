-- Works out from the standing exports which cars have gone, and when $source last reported. No
-- rows. A source of OCPI Sessions sends its whole list with every pull, and is left to that.
-- makes: standing_reports
CREATE OR REPLACE TEMP TABLE standing_reports AS
SELECT *
FROM session_exports
WHERE
    fleet = $fleet AND NOT is_withdrawn AND source NOT IN (
        SELECT sources.source FROM session_sources AS sources
        WHERE sources.fleet = $fleet AND sources.has_ocpi_sessions
    );

UPDATE open_sessions
SET gone_at = missed.gone_at
FROM (
    SELECT
        shown.load_id,
        min(later.reported_at) AS gone_at
    FROM standing_reports AS shown
    LEFT JOIN standing_reports AS later
        ON
            shown.source = later.source AND later.open_count > 0
            AND later.reported_at IS NOT NULL
            AND shown.report_number IS DISTINCT FROM later.report_number
            AND (later.reported_at, later.report_number)
            > (coalesce(shown.reported_at, shown.last_event_at), coalesce(shown.report_number, 0))
    WHERE shown.load_id IN (SELECT running.seen_load_id FROM open_sessions AS running)
    GROUP BY shown.load_id
) AS missed
WHERE open_sessions.seen_load_id = missed.load_id AND NOT open_sessions.is_idle;

MERGE INTO live_feeds
USING (
    SELECT
        max(reported_at) AS reported_at,
        min(reported_at) FILTER (WHERE open_count > 0) AS first_listed_at,
        max(reported_at) FILTER (WHERE open_count > 0) AS last_listed_at
    FROM standing_reports
    WHERE source = $source AND report_number IS NOT NULL
    HAVING NOT EXISTS (
        SELECT 1 FROM session_sources AS sources
        WHERE sources.fleet = $fleet AND sources.source = $source AND sources.has_ocpi_sessions
    )
) AS told
    ON live_feeds.fleet = $fleet AND live_feeds.source = $source
WHEN MATCHED AND told.reported_at IS NULL THEN DELETE
WHEN MATCHED THEN
    UPDATE SET
        reported_at = told.reported_at,
        first_listed_at = told.first_listed_at,
        last_listed_at = told.last_listed_at
WHEN NOT MATCHED AND told.last_listed_at > $now::TIMESTAMPTZ - INTERVAL 1 HOUR THEN
    INSERT VALUES ($fleet, $source, told.reported_at, told.first_listed_at, told.last_listed_at);
