-- One row for each direction: how many awarded hours of live fixed contracts were delivered in
-- full, on days from $first_day that are settled for good. An adjustable contract is left out: it
-- buys shortfalls back and promises no share.
SELECT
    hours.direction,
    count(*) AS awarded_hours,
    count(*) FILTER (WHERE hours.shortfall_mw = 0) AS delivered_hours
FROM current_settlements AS settled
INNER JOIN bids ON settled.bid_id = bids.bid_id
INNER JOIN settlement_hours AS hours ON settled.settlement_id = hours.settlement_id
WHERE
    settled.fleet = $fleet
    AND settled.day >= $first_day
    AND settled.kind = 'live'
    AND settled.status = 'final'
    AND json_extract_string(bids.settings, '$.market.contract') = 'fixed'
    AND hours.award_mw > 0
GROUP BY hours.direction
ORDER BY hours.direction;
