-- One row for each revision of a day's settlement, newest first.
SELECT
    settlements.settlement_id,
    settlements.revision,
    settlements.settled_at,
    settlements.status,
    settlements.has_real_awards,
    settlements.bid_id,
    bids.kind,
    settlements.is_bid_held,
    bids.revision AS bid_revision,
    sum(settlement_hours.net) AS net
FROM settlements
INNER JOIN bids ON settlements.bid_id = bids.bid_id
INNER JOIN settlement_hours ON settlements.settlement_id = settlement_hours.settlement_id
WHERE settlements.fleet = $fleet AND settlements.day = $day
GROUP BY ALL
ORDER BY settlements.revision DESC;
