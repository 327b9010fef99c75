-- Records that a revision is what this code makes of every load up to $load_id.
UPDATE offers
SET checked_load_id = $load_id, checked_code_version = $code_version
WHERE offer_id = $offer_id;
