-- One row for each hour and direction of a fleet's standing live bid or offers for a day, with the
-- row that was last uploaded for that hour.
WITH standing AS (
    SELECT *
    FROM published_hours
    WHERE fleet = $fleet AND market = $market AND day = $day AND kind = 'live'
    QUALIFY revision = max(revision) OVER ()
),

last_sent AS (
    SELECT
        uploads.revision,
        uploads.sent_at,
        uploads.failure,
        upload_hours.*
    FROM uploads
    INNER JOIN upload_hours ON uploads.upload_id = upload_hours.upload_id
    WHERE uploads.fleet = $fleet AND uploads.market = $market AND uploads.day = $day
    QUALIFY uploads.upload_id = max(uploads.upload_id) OVER (PARTITION BY upload_hours.hour_start)
)

SELECT
    standing.*,
    last_sent.revision AS sent_revision,
    last_sent.sent_at,
    last_sent.text AS sent_text,
    last_sent.state AS sent_state,
    last_sent.message AS sent_message,
    last_sent.failure AS sent_failure,
    standing.revision IN (
        SELECT handovers.revision FROM handovers
        WHERE handovers.fleet = $fleet AND handovers.market = $market AND handovers.day = $day
    ) AS is_handed_over
FROM standing
LEFT JOIN last_sent ON standing.hour_start = last_sent.hour_start
ORDER BY standing.hour_start;
