-- Records that a bid's files are in place.
UPDATE bids
SET published_at = $published_at
WHERE bid_id = $bid_id AND published_at IS NULL;
