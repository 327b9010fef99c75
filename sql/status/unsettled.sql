-- One row for each fleet with live days up to $last_day that are not settled for good: those days,
-- and what they wait for.
WITH unsettled AS (
    SELECT
        fleet,
        day,
        waiting_for
    FROM current_settlements
    WHERE kind = 'live' AND status != 'final' AND day <= $last_day
    UNION ALL
    SELECT
        bids.fleet,
        bids.day,
        ['a run of evfc_reconcile'] AS waiting_for
    FROM bids
    ANTI JOIN settlements USING (fleet, day)
    WHERE bids.kind = 'live' AND bids.published_at IS NOT NULL AND bids.day <= $last_day
)

SELECT
    fleet,
    list(DISTINCT day) AS days,
    list_sort(list_distinct(flatten(list(waiting_for)))) AS waiting_for
FROM unsettled
GROUP BY fleet
ORDER BY fleet;
