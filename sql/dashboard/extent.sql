-- One row: the days for which a fleet has anything to show. NULL where there are none.
WITH loaded AS (
    SELECT
        timezone('America/New_York', min(span_start))::DATE AS first_day,
        timezone('America/New_York', max(span_end))::DATE AS last_day
    FROM loads
    WHERE
        kind IN ('day_ahead', 'real_time', 'sessions')
        AND coalesce(fleet, '*') IN ($fleet, '*')
        AND load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
        AND load_id NOT IN (SELECT load_changes.change_id FROM load_changes)
)

SELECT
    min(day) AS first_settled_day,
    max(day) AS last_settled_day,
    greatest(
        (
            SELECT max(bids.day) FROM bids
            WHERE bids.fleet = $fleet AND bids.published_at IS NOT NULL
        ),
        (
            SELECT max(offers.day) FROM offers
            WHERE offers.fleet = $fleet AND offers.published_at IS NOT NULL AND offers.kind = 'live'
        )
    ) AS last_sold_day,
    (
        SELECT min(bids.day) FROM bids
        WHERE bids.fleet = $fleet AND bids.published_at IS NOT NULL AND bids.kind = 'live'
    ) AS first_live_day,
    (SELECT loaded.first_day FROM loaded) AS first_loaded_day,
    (SELECT loaded.last_day FROM loaded) AS last_loaded_day
FROM settlements
WHERE fleet = $fleet;
