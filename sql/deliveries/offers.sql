-- One row: a revision of offers, with its hours as a list.
SELECT
    offers.*,
    (
        SELECT list(offer_hours ORDER BY offer_hours.hour_start) FROM offer_hours
        WHERE offer_hours.offer_id = $offer_id
    ) AS hours
FROM offers
WHERE offers.offer_id = $offer_id;
