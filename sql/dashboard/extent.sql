-- One row: the days for which a fleet has anything to show. NULL where there are none.
SELECT
    min(day) AS first_settled_day,
    max(day) AS last_settled_day,
    (
        SELECT max(standing_bids.day) FROM standing_bids
        WHERE standing_bids.fleet = $fleet
    ) AS last_bid_day,
    (
        SELECT timezone('America/New_York', min(loads.span_start))::DATE FROM loads
        WHERE coalesce(loads.fleet, $fleet) = $fleet
    ) AS first_loaded_day,
    (
        SELECT timezone('America/New_York', max(loads.span_end))::DATE FROM loads
        WHERE coalesce(loads.fleet, $fleet) = $fleet
    ) AS last_loaded_day
FROM settlements
WHERE fleet = $fleet;
