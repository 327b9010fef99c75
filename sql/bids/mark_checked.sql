-- Records that a bid reflects every load up to $load_id.
UPDATE bids
SET checked_load_id = $load_id
WHERE bid_id = $bid_id;
