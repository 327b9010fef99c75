-- One row for each hour from $first_day to $last_day in which NYISO's copy of a fleet's live offer
-- is neither what the market is taken to hold nor the standing revision.
WITH standing AS (
    SELECT *
    FROM handed_hours
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day AND direction = 'both'
    QUALIFY revision = max(revision) OVER (PARTITION BY market, day)
),

held AS (
    SELECT * FROM held_hours
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day AND direction = 'both'
),

copies AS (
    SELECT schedules.*
    FROM schedules
    INNER JOIN downloads USING (fleet, market, day)
    WHERE
        schedules.fleet = $fleet
        AND schedules.day BETWEEN $first_day AND $last_day
        AND schedules.market != 'RTD'
        AND downloads.has_rows
),

compared AS (
    SELECT
        market,
        day,
        hour_start,
        if(held.revision IS NULL, standing, held) AS ours,
        standing AS latest,
        -- A bid that failed validation offers nothing.
        if(copies.status = 'VALIDATION FAILED', 0, coalesce(copies.offer_mw, 0)) AS their_mw,
        coalesce(copies.capacity_price, 0) AS their_capacity_price,
        coalesce(copies.movement_price, 0) AS their_movement_price,
        coalesce(copies.status, '') AS status,
        coalesce(copies.message, '') AS message,
        downloads.seen_at
    FROM standing
    INNER JOIN downloads USING (fleet, market, day)
    LEFT JOIN held USING (fleet, market, day, hour_start)
    LEFT JOIN copies USING (fleet, market, day, hour_start)
    WHERE coalesce(downloads.load_id, 0) NOT IN (SELECT removed_loads.load_id FROM removed_loads)
)

SELECT
    * EXCLUDE (ours, latest),
    ours.offer_mw AS our_mw,
    ours.capacity_price AS our_capacity_price,
    ours.movement_price AS our_movement_price
FROM compared
WHERE
    -- A copy counts once ours has had time to arrive. An agent or a person takes longer than evfc.
    CASE
        WHEN ours.taken_by = 'nyiso' THEN seen_at > ours.validated_at
        WHEN ours.taken_by IS NULL THEN their_mw > 0 AND seen_at >= ours.closes_at
        WHEN market = 'HAM' THEN seen_at >= ours.closes_at
        ELSE
            seen_at >= ours.closes_at - to_minutes($warn_minutes)
            AND (seen_at >= ours.closes_at OR seen_at > ours.made_at + INTERVAL 30 MINUTE)
    END
    AND NOT is_same_offer(ours, their_mw, their_capacity_price, their_movement_price)
    AND NOT is_same_offer(latest, their_mw, their_capacity_price, their_movement_price)
ORDER BY market, hour_start;
