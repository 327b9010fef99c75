-- One row for each day before $today that has a bid and is not settled for good: never settled,
-- provisional, bid again since, or touched by a later load. A load of the next day counts, since
-- it can add cars that plugged in the evening before.
SELECT standing_bids.day
FROM standing_bids
LEFT JOIN current_settlements AS settled
    ON standing_bids.fleet = settled.fleet AND standing_bids.day = settled.day
WHERE
    standing_bids.fleet = $fleet
    AND standing_bids.day < $today
    AND (
        settled.checked_load_id IS NULL
        OR settled.status != 'final'
        OR settled.bid_id != standing_bids.bid_id
        OR EXISTS (
            SELECT 1 FROM loads
            WHERE
                loads.load_id > settled.checked_load_id
                AND coalesce(loads.fleet, $fleet) = $fleet
                AND loads.span_start < day_start(standing_bids.day + 2)
                AND loads.span_end >= day_start(standing_bids.day)
        )
    )
ORDER BY standing_bids.day;
