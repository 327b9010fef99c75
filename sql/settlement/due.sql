-- One row for each day from $first_day and before $today that has a bid or live offers and is not
-- settled for good: never settled, provisional, bid or offered again since, or touched by a later
-- load. A load of the next day counts, since it can add cars that plugged in the evening before.
SELECT booked_bids.day
FROM booked_bids
LEFT JOIN current_settlements AS settled
    ON booked_bids.fleet = settled.fleet AND booked_bids.day = settled.day
WHERE
    booked_bids.fleet = $fleet
    AND booked_bids.day >= $first_day
    AND booked_bids.day < $today
    AND (
        settled.checked_load_id IS NULL
        OR settled.status != 'final'
        OR settled.bid_id != booked_bids.bid_id
        OR settled.offer_ids != booked_bids.offer_ids
        OR EXISTS (
            SELECT 1 FROM fleet_loads($fleet) AS loads
            WHERE
                loads.load_id > settled.checked_load_id
                AND loads.span_start < day_start(booked_bids.day + 2)
                AND loads.span_end >= day_start(booked_bids.day)
        )
    )
UNION ALL
SELECT day
FROM standing_offers
WHERE
    fleet = $fleet AND kind = 'live' AND day >= $first_day AND day < $today AND day NOT IN (
        SELECT standing_bids.day FROM standing_bids
        WHERE standing_bids.fleet = $fleet AND standing_bids.day >= $first_day
    )
ORDER BY day;
