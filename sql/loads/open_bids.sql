-- One row for each live bid that drew on a load and can still be revised.
SELECT
    standing_bids.fleet,
    standing_bids.day
FROM standing_bids
INNER JOIN bid_inputs ON standing_bids.bid_id = bid_inputs.bid_id
WHERE
    bid_inputs.load_id = $load_id AND standing_bids.kind = 'live' AND standing_bids.day >= $open_day
ORDER BY standing_bids.fleet, standing_bids.day;
