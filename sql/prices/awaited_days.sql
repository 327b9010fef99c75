-- One row for each day before $before whose live bid still lacks the prices to be settled.
SELECT DISTINCT standing_bids.day
FROM standing_bids
LEFT JOIN current_settlements AS settled
    ON standing_bids.fleet = settled.fleet AND standing_bids.day = settled.day
WHERE
    standing_bids.kind = 'live'
    AND standing_bids.day < $before
    AND coalesce(list_has_any(settled.waiting_for, ['day-ahead prices', 'real-time prices']), TRUE)
ORDER BY standing_bids.day;
