-- One row for each of $offer_ids: a revision, with its hours as a list.
WITH hours AS (
    SELECT
        offer_id,
        list(offer_hours ORDER BY hour_start) AS hours
    FROM offer_hours
    WHERE offer_id IN (SELECT unnest($offer_ids::INTEGER[]))
    GROUP BY offer_id
)

SELECT
    offers.*,
    hours.hours
FROM offers
INNER JOIN hours ON offers.offer_id = hours.offer_id;
