-- One row for each attempt to post one of a day's bids to the webhook, newest first.
SELECT
    bids.revision,
    deliveries.attempted_at,
    deliveries.is_accepted,
    deliveries.http_status,
    deliveries.receipt
FROM deliveries
INNER JOIN bids ON deliveries.bid_id = bids.bid_id
WHERE bids.fleet = $fleet AND bids.day = $day
ORDER BY deliveries.attempted_at DESC;
