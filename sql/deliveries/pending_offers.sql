-- One row for each standing revision of live offers with an hour that is open at $now, which the
-- agent has not accepted, nor been handed by the operator.
SELECT
    offers.offer_id,
    offers.day,
    offers.revision,
    offers.published_at AS waiting_since,
    max(offer_hours.hour_start) - INTERVAL 75 MINUTE AS closes_at
FROM standing_offers AS offers
INNER JOIN offer_hours ON offers.offer_id = offer_hours.offer_id
WHERE
    offers.fleet = $fleet
    AND offers.kind = 'live'
    AND offers.day >= $today
    AND offers.offer_id NOT IN (
        SELECT offer_deliveries.offer_id FROM offer_deliveries
        WHERE offer_deliveries.is_accepted
    )
    AND (offers.day, offers.revision) NOT IN (
        SELECT (handovers.day, handovers.revision) FROM handovers
        WHERE handovers.fleet = $fleet AND handovers.market = 'HAM'
    )
GROUP BY ALL
HAVING closes_at > $now
ORDER BY offers.day;
