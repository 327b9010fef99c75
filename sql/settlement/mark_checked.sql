-- Records that a settlement's files are written and that it reflects every load so far.
UPDATE settlements
SET checked_load_id = (SELECT max(loads.load_id) FROM loads)
WHERE settlement_id = $settlement_id;
