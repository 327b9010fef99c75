-- One row for each revision of a fleet's real-time offers for a day: live before replay, newest
-- first. changed_hours are those whose MW differ from the published revision before it.
WITH revisions AS (
    SELECT
        *,
        last_value(if(published_at IS NULL, NULL, offer_id) IGNORE NULLS) OVER earlier
            AS earlier_id,
        coalesce(revision = max(revision) FILTER (WHERE published_at IS NOT NULL) OVER alike, FALSE)
            AS is_standing
    FROM offers
    WHERE fleet = $fleet AND day = $day
    WINDOW
        alike AS (PARTITION BY kind),
        earlier AS (
            PARTITION BY kind ORDER BY revision ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        )
),

hours AS (
    SELECT * FROM offer_hours
    WHERE offer_id IN (SELECT revisions.offer_id FROM revisions)
)

SELECT
    revisions.offer_id,
    revisions.kind,
    revisions.revision,
    revisions.made_at,
    revisions.published_at,
    revisions.is_standing,
    revisions.warnings,
    round(sum(hours.offer_mw), 9) AS total_mwh,
    count(*) AS hour_count,
    count(*) FILTER (WHERE hours.offer_mw IS DISTINCT FROM earlier.offer_mw) AS changed_hours
FROM revisions
INNER JOIN hours ON revisions.offer_id = hours.offer_id
LEFT JOIN hours AS earlier
    ON revisions.earlier_id = earlier.offer_id AND hours.hour_start = earlier.hour_start
GROUP BY ALL
ORDER BY revisions.kind ASC, revisions.revision DESC;
