-- One row for each hour from $first_day to $last_day in which NYISO's copy of a live offer
-- is neither what the market is taken to hold nor the standing revision. $fleet is NULL for all.
WITH copies AS (
    SELECT
        fleet,
        market,
        hour_start,
        -- A bid that failed validation offers nothing.
        if(status = 'VALIDATION FAILED', 0, offer_mw) AS offer_mw,
        capacity_price,
        movement_price,
        status,
        message
    FROM schedules
    WHERE
        fleet = coalesce($fleet, fleet) AND day BETWEEN $first_day AND $last_day AND market != 'RTD'
),

sightings AS (
    SELECT * FROM downloads
    WHERE
        fleet = coalesce($fleet, fleet)
        AND day BETWEEN $first_day AND $last_day
        AND coalesce(load_id, 0) NOT IN (SELECT removed_loads.load_id FROM removed_loads)
),

-- One row for each revision of each hour.
paired AS (
    SELECT
        ours.*,
        sightings.seen_at,
        coalesce(copies.offer_mw, 0) AS their_mw,
        coalesce(copies.capacity_price, 0) AS their_capacity_price,
        coalesce(copies.movement_price, 0) AS their_movement_price,
        coalesce(copies.status, '') AS status,
        coalesce(copies.message, '') AS message
    FROM handed_hours AS ours
    INNER JOIN sightings USING (fleet, market, day)
    LEFT JOIN copies
        ON
            ours.fleet = copies.fleet
            AND ours.market = copies.market
            AND ours.hour_start = copies.hour_start
            AND sightings.has_rows
    WHERE
        ours.fleet = coalesce($fleet, ours.fleet)
        AND ours.day BETWEEN $first_day AND $last_day
        AND ours.direction = 'both'
),

compared AS (
    SELECT
        *,
        -- An upload's prices go up to the cent, and mean nothing without MW.
        abs(offer_mw - their_mw) < 1e-6 AND (
            their_mw = 0 OR greatest(
                abs(capacity_price - their_capacity_price),
                abs(movement_price - their_movement_price)
            ) < 0.00999
        ) AS is_same
    FROM paired
),

-- One row for each hour: the revision that is held, or else the standing one.
judged AS (
    SELECT
        *,
        bool_or(is_same) OVER same_hour AS is_any_revision,
        arg_max(is_same, revision) OVER same_hour AS is_standing_revision
    FROM compared
    WINDOW same_hour AS (PARTITION BY fleet, market, hour_start)
    QUALIFY revision = arg_max(revision, (taken_by IS NOT NULL, revision)) OVER same_hour
)

SELECT
    *,
    offer_mw AS our_mw,
    capacity_price AS our_capacity_price,
    movement_price AS our_movement_price
FROM judged
WHERE
    NOT is_same
    AND NOT is_standing_revision
    -- A copy counts once ours has had time to arrive. An agent or a person takes longer than evfc.
    AND CASE
        WHEN taken_by = 'nyiso' THEN seen_at >= validated_at
        WHEN their_mw > 0 AND NOT is_any_revision THEN TRUE
        WHEN taken_by IS NULL THEN their_mw > 0 AND seen_at >= closes_at
        WHEN market = 'HAM' OR seen_at >= closes_at THEN seen_at >= closes_at
        ELSE
            seen_at >= closes_at - to_minutes($warn_minutes)
            AND seen_at >= made_at + INTERVAL 30 MINUTE
    END
ORDER BY fleet, market, hour_start;
