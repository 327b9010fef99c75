-- Takes the exports $load_ids as one report of $source on who is plugged in. No rows.
-- OCPI Sessions come as a whole list instead: active_sessions has their ids, as of $listed_at.
-- given: active_sessions
-- makes: feed_report

-- feed_report: one row, or none if nothing in the report tells of the present.
CREATE OR REPLACE TEMP TABLE feed_report AS
SELECT
    coalesce($listed_at::TIMESTAMPTZ, max(reported_at)) AS told_at,
    coalesce($listed_at::TIMESTAMPTZ, max(reported_at) FILTER (WHERE open_count > 0)) AS listed_at
FROM session_exports
WHERE list_contains($load_ids::INTEGER[], load_id) AND NOT is_withdrawn
HAVING told_at IS NOT NULL;

UPDATE session_exports
SET
    report_number = (
        SELECT coalesce(max(exports.report_number), 0) + 1 FROM session_exports AS exports
    )
WHERE list_contains($load_ids::INTEGER[], load_id) AND reported_at IS NOT NULL;

UPDATE open_sessions
SET seen_at = exports.reported_at
FROM session_exports AS exports
WHERE
    open_sessions.seen_load_id = exports.load_id AND open_sessions.gone_at IS NULL
    AND list_contains($load_ids::INTEGER[], exports.load_id)
    AND open_sessions.seen_at < exports.reported_at;

UPDATE open_sessions
SET source = $source, seen_at = $listed_at, gone_at = NULL, is_idle = FALSE
WHERE
    fleet = $fleet
    AND session_id IN (SELECT active_sessions.session_id FROM active_sessions);

UPDATE open_sessions
SET gone_at = feed_report.listed_at
FROM feed_report
WHERE
    open_sessions.fleet = $fleet AND open_sessions.source = $source
    AND open_sessions.gone_at IS NULL AND open_sessions.seen_at <= feed_report.listed_at
    AND NOT list_contains($load_ids::INTEGER[], open_sessions.seen_load_id)
    AND NOT EXISTS (
        SELECT 1 FROM active_sessions
        WHERE active_sessions.session_id = open_sessions.session_id
    );

-- A list that is older than the source's last one brings no car back.
UPDATE open_sessions
SET gone_at = live_feeds.last_listed_at
FROM live_feeds
WHERE
    live_feeds.fleet = $fleet AND live_feeds.source = $source
    AND open_sessions.fleet = $fleet AND open_sessions.source = $source
    AND open_sessions.gone_at IS NULL AND open_sessions.seen_at < live_feeds.last_listed_at
    AND list_contains($load_ids::INTEGER[], open_sessions.seen_load_id)
    AND live_feeds.last_listed_at > (SELECT max(feed_report.listed_at) FROM feed_report);

-- A source that lists cars replaces those that have listed none for a day. Files are also loaded
-- by hand, just once, so they are waited for no longer than they had kept coming. A source that
-- is down has not said that it has no cars, so it is still waited for.
DELETE FROM live_feeds
USING feed_report
WHERE
    $fleet IN (live_feeds.fleet, '*')
    AND (live_feeds.fleet, live_feeds.source) != ($fleet, $source)
    AND feed_report.listed_at IS NOT NULL
    AND NOT EXISTS (
        SELECT 1 FROM session_sources AS awaited
        WHERE
            awaited.fleet = live_feeds.fleet AND awaited.source = live_feeds.source
            AND awaited.pulled_until < live_feeds.last_listed_at + INTERVAL 24 HOUR
    )
    AND coalesce(
        epoch(feed_report.listed_at) - epoch(live_feeds.last_listed_at) > if(
            live_feeds.source = $files,
            least(
                86400,
                greatest(3600, epoch(live_feeds.last_listed_at) - epoch(live_feeds.first_listed_at))
            ),
            86400
        ),
        TRUE
    );

-- Ended sessions alone may mean that nobody is plugged in, unless another source is there to say.
MERGE INTO live_feeds
USING (
    SELECT feed_report.*
    FROM feed_report
    WHERE
        feed_report.listed_at IS NOT NULL OR coalesce(
            (
                SELECT
                    bool_or(
                        feeds.fleet = $fleet AND feeds.source = $source
                        AND feeds.last_listed_at > feed_report.told_at - INTERVAL 24 HOUR
                    )
                    OR bool_and(feeds.fleet = $fleet AND feeds.source = $source)
                FROM live_feeds AS feeds
                WHERE
                    feeds.last_listed_at IS NOT NULL
                    AND (feeds.fleet IN ($fleet, '*') OR $fleet = '*')
            ),
            NOT $has_other_list
        )
) AS report
    ON live_feeds.fleet = $fleet AND live_feeds.source = $source
WHEN MATCHED THEN
    UPDATE SET
        reported_at = greatest(live_feeds.reported_at, report.told_at),
        first_listed_at = least(live_feeds.first_listed_at, report.listed_at),
        last_listed_at = greatest(live_feeds.last_listed_at, report.listed_at)
WHEN NOT MATCHED THEN
    INSERT VALUES ($fleet, $source, report.told_at, report.listed_at, report.listed_at);
