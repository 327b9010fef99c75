-- One row: a settlement, with its bid's particulars and its lines as a list.
WITH hours AS (
    SELECT list(settlement_hours ORDER BY hour_start ASC, direction DESC) AS hours
    FROM settlement_hours
    WHERE settlement_id = $settlement_id
)

SELECT
    settlements.*,
    if(settlements.is_bid_held, bids.kind, 'live') AS kind,
    bids.revision AS bid_revision,
    bids.is_generated,
    bids.settings AS bid_settings,
    hours.hours
FROM settlements
INNER JOIN bids ON settlements.bid_id = bids.bid_id
CROSS JOIN hours
WHERE settlements.settlement_id = $settlement_id;
