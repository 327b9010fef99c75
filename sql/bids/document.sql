-- One row: a bid, with its hours and inputs as lists.
WITH hours AS (
    SELECT list(bid_hours ORDER BY hour_start ASC, direction DESC) AS hours
    FROM bid_hours
    WHERE bid_id = $bid_id
),

inputs AS (
    SELECT list(loads ORDER BY load_id) AS inputs
    FROM loads
    WHERE load_id IN (
        SELECT bid_inputs.load_id FROM bid_inputs
        WHERE bid_inputs.bid_id = $bid_id
    )
)

SELECT
    bids.*,
    hours.hours,
    coalesce(inputs.inputs, []) AS inputs
FROM bids
CROSS JOIN hours
CROSS JOIN inputs
WHERE bids.bid_id = $bid_id;
