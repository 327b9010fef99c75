-- At most one row: the latest revision of one kind for a fleet and day, published or not.
SELECT
    bid_id,
    fingerprint
FROM bids
WHERE fleet = $fleet AND day = $day AND kind = $kind
ORDER BY revision DESC
LIMIT 1;
