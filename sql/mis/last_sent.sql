-- One row for each hour and direction of the standing live bids and offers from $first_day to
-- $last_day, with the row that was last uploaded for that hour, the first to close first. $fleet is
-- NULL for all fleets, and $open_at for closed hours too.
WITH standing AS (
    SELECT *
    FROM published_hours
    WHERE fleet = coalesce($fleet, fleet) AND day BETWEEN $first_day AND $last_day AND kind = 'live'
    QUALIFY revision = max(revision) OVER (PARTITION BY fleet, market, day)
),

last_sent AS (
    SELECT
        uploads.*,
        upload_hours.* EXCLUDE (upload_id)
    FROM uploads
    INNER JOIN upload_hours ON uploads.upload_id = upload_hours.upload_id
    WHERE
        uploads.fleet = coalesce($fleet, uploads.fleet)
        AND uploads.day BETWEEN $first_day AND $last_day
    QUALIFY
        uploads.upload_id = max(uploads.upload_id)
            OVER (PARTITION BY uploads.fleet, uploads.market, upload_hours.hour_start)
)

SELECT
    standing.*,
    last_sent.revision AS sent_revision,
    last_sent.sent_at,
    last_sent.text AS sent_text,
    last_sent.state AS sent_state,
    last_sent.message AS sent_message,
    last_sent.failure AS sent_failure,
    handovers.told_at IS NOT NULL AS is_handed_over
FROM standing
LEFT JOIN handovers USING (fleet, market, day, revision)
LEFT JOIN last_sent USING (fleet, market, hour_start)
WHERE standing.closes_at > coalesce($open_at::TIMESTAMPTZ, '-infinity')
ORDER BY standing.closes_at, standing.hour_start;
