-- Records that a settlement's files are written and that it reflects every load and offer so far.
UPDATE settlements
SET checked_load_id = (SELECT max(loads.load_id) FROM loads), offer_ids = $offer_ids
WHERE settlement_id = $settlement_id;
