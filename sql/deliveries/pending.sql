-- One row for each live bid from $first_day on that stands and that the agent has not accepted,
-- nor been handed by the operator.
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
    AND (day, revision) NOT IN (
        SELECT (handovers.day, handovers.revision) FROM handovers
        WHERE handovers.fleet = $fleet AND handovers.market = 'DAM'
    )
ORDER BY day;
