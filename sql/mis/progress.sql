-- One row for each hour of a fleet's standing live bid or offers for a day: how far it got, what
-- the market is taken to hold, and NYISO's own figure.
WITH standing AS (
    SELECT *
    FROM handed_hours
    WHERE fleet = $fleet AND market = $market AND day = $day
    QUALIFY revision = max(revision) OVER ()
),

held AS (
    SELECT * FROM held_hours
    WHERE fleet = $fleet AND market = $market AND day = $day
),

copies AS (
    SELECT * FROM schedules
    WHERE fleet = $fleet AND day = $day AND market IN ($market, if($market = 'HAM', 'RTD', NULL))
),

figures AS (
    SELECT
        hour_start,
        direction,
        award_mw AS schedule_mw,
        load_id,
        0 AS preference
    FROM awards
    WHERE $market = 'DAM' AND fleet = $fleet AND day = $day AND award_mw IS NOT NULL
    UNION ALL
    SELECT
        hour_start,
        'both' AS direction,
        round(weighted_avg(schedule_mw, epoch(ends_at - starts_at)), 9) AS schedule_mw,
        max(load_id) AS load_id,
        (market = 'RTD')::INTEGER AS preference
    FROM copies
    WHERE market != 'DAM' AND copies.schedule_mw IS NOT NULL
    GROUP BY hour_start, market
    QUALIFY preference = max(preference) OVER (PARTITION BY hour_start)
),

statuses AS (
    SELECT
        hour_start,
        nullif(status, '') AS status
    FROM copies
    WHERE market = $market
)

SELECT
    standing.*,
    held.offer_mw AS held_mw,
    held.revision AS held_revision,
    held.taken_by AS held_by,
    coalesce(
        (held.offer_mw, held.capacity_price) = (standing.offer_mw, standing.capacity_price), FALSE
    ) AS is_held,
    figures.schedule_mw,
    loads.loaded_at AS awarded_at,
    statuses.status
FROM standing
LEFT JOIN held USING (hour_start, direction)
LEFT JOIN figures USING (hour_start, direction)
LEFT JOIN statuses USING (hour_start)
LEFT JOIN loads ON figures.load_id = loads.load_id
ORDER BY standing.hour_start ASC, standing.direction DESC;
