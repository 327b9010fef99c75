-- At most one row: the one of incoming_awards that exceeds its standing bid by most.
-- given: incoming_awards
SELECT
    incoming_awards.hour_start,
    incoming_awards.award_mw,
    bid_hours.bid_mw
FROM incoming_awards
INNER JOIN standing_bids ON incoming_awards.day = standing_bids.day
INNER JOIN bid_hours
    ON
        standing_bids.bid_id = bid_hours.bid_id
        AND incoming_awards.hour_start = bid_hours.hour_start
        AND incoming_awards.direction = bid_hours.direction
WHERE standing_bids.fleet = $fleet AND incoming_awards.award_mw > bid_hours.bid_mw + 1e-6
ORDER BY incoming_awards.award_mw - bid_hours.bid_mw DESC
LIMIT 1;
