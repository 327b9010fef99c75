-- At most one row: the latest attempt to post a live revision to its webhook.
WITH attempts AS (
    SELECT deliveries.* EXCLUDE (bid_id)
    FROM deliveries
    INNER JOIN bids ON deliveries.bid_id = bids.bid_id
    WHERE $market = 'DAM' AND bids.fleet = $fleet AND bids.day = $day AND bids.revision = $revision
    UNION ALL BY NAME
    SELECT offer_deliveries.* EXCLUDE (offer_id)
    FROM offer_deliveries
    INNER JOIN offers ON offer_deliveries.offer_id = offers.offer_id
    WHERE
        $market = 'HAM'
        AND offers.fleet = $fleet
        AND offers.day = $day
        AND offers.revision = $revision
)

SELECT *
FROM attempts
ORDER BY is_accepted DESC, attempted_at DESC
LIMIT 1;
