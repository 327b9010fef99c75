-- One row for each live bid from $first_day on that stands and that the agent has not accepted.
SELECT
    bid_id,
    day
FROM standing_bids
WHERE
    fleet = $fleet
    AND kind = 'live'
    AND day >= $first_day
    AND bid_id NOT IN (
        SELECT deliveries.bid_id FROM deliveries
        WHERE deliveries.is_accepted
    )
ORDER BY day;
