-- One row: whether the fleet has made live offers since $since, and the one for $hour_start.
SELECT
    count(*) > 0 AS has_offered,
    max(hours.offer_mw) AS offer_mw
FROM standing_offers AS offers
LEFT JOIN offer_hours AS hours
    ON offers.offer_id = hours.offer_id AND hours.hour_start = $hour_start
WHERE offers.fleet = $fleet AND offers.kind = 'live' AND offers.day >= $since;
