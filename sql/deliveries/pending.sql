-- One row for each live bid from $first_day on that stands and that the agent has not accepted,
-- nor been handed by the operator. $fleet is NULL for all fleets.
SELECT
    bid_id,
    fleet,
    day
FROM standing_bids
WHERE
    fleet = coalesce($fleet, fleet)
    AND kind = 'live'
    AND day >= $first_day
    AND bid_id NOT IN (
        SELECT deliveries.bid_id FROM deliveries
        WHERE deliveries.is_accepted
    )
    AND (fleet, day, revision) NOT IN (
        SELECT (handovers.fleet, handovers.day, handovers.revision) FROM handovers
        WHERE handovers.market = 'DAM'
    )
ORDER BY day;
