-- One row for each revision of a bid or of offers that was stored but never marked as published,
-- unless a later one has been, oldest first. $fleet is NULL for all fleets.
WITH revisions AS NOT MATERIALIZED (
    SELECT
        'DAM' AS market,
        bid_id AS revision_id,
        fleet,
        day,
        kind,
        revision,
        NULL AS due_at,
        published_at
    FROM bids
    UNION ALL
    SELECT
        'HAM' AS market,
        offer_id AS revision_id,
        fleet,
        day,
        kind,
        revision,
        due_at,
        published_at
    FROM offers
),

unpublished AS (
    SELECT * FROM revisions
    WHERE published_at IS NULL AND fleet = coalesce($fleet, fleet)
)

SELECT
    market,
    unpublished.revision_id,
    fleet,
    day,
    kind,
    unpublished.revision,
    unpublished.due_at,
    unpublished.revision = max(others.revision) AS is_latest
FROM unpublished
INNER JOIN revisions AS others USING (market, fleet, day, kind)
WHERE others.revision >= unpublished.revision
GROUP BY market, unpublished.revision_id, fleet, day, kind, unpublished.revision, unpublished.due_at
HAVING count(others.published_at) = 0
ORDER BY market, unpublished.revision_id;
