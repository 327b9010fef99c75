-- Records that a revision's files are in place.
UPDATE offers
SET published_at = $published_at
WHERE offer_id = $offer_id AND published_at IS NULL;
