-- One row for each hour of a fleet's standing live bids and offers from $first_day to $last_day:
-- how far it got, what the market is taken to hold, and NYISO's own figure.
WITH handed AS MATERIALIZED (
    SELECT * FROM handed_hours
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day
),

standing AS (
    SELECT * FROM handed
    QUALIFY revision = max(revision) OVER (PARTITION BY market, day)
),

held AS (
    SELECT * FROM held_hours
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day
),

copies AS MATERIALIZED (
    SELECT * FROM schedules
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day
),

real_time AS (
    SELECT
        hour_start,
        round(weighted_avg(schedule_mw, epoch(ends_at - starts_at)), 9) AS mw,
        max(load_id) AS load_id
    FROM copies
    WHERE market != 'DAM' AND schedule_mw IS NOT NULL
    GROUP BY hour_start, market
    QUALIFY row_number() OVER (PARTITION BY hour_start ORDER BY market = 'RTD' DESC) = 1
),

figures AS (
    SELECT
        'DAM' AS market,
        hour_start,
        direction,
        award_mw AS schedule_mw,
        load_id
    FROM awards
    WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day AND award_mw IS NOT NULL
    UNION ALL
    SELECT
        'HAM' AS market,
        hour_start,
        'both' AS direction,
        mw AS schedule_mw,
        load_id
    FROM real_time
),

statuses AS (
    SELECT
        market,
        hour_start,
        nullif(status, '') AS status
    FROM copies
    WHERE market != 'RTD'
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
LEFT JOIN held USING (market, hour_start, direction)
LEFT JOIN figures USING (market, hour_start, direction)
LEFT JOIN statuses USING (market, hour_start)
LEFT JOIN loads ON figures.load_id = loads.load_id
ORDER BY standing.market ASC, standing.hour_start ASC, standing.direction DESC;
