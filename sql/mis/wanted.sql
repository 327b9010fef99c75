-- One row for each fleet, market and day from $first_day on that is worth downloading: it has a
-- live bid or live offers, or NYISO scheduled something. is_expected where NYISO should have rows.
-- $fleet is NULL for all fleets.
WITH bid AS (
    SELECT
        fleet,
        day,
        coalesce(max(offer_mw) FILTER (WHERE taken_by IS NOT NULL), 0) > 0 AS is_held
    FROM handed_hours
    WHERE market = 'DAM' AND day >= $first_day AND fleet = coalesce($fleet, fleet)
    GROUP BY fleet, day
),

offered AS (
    SELECT DISTINCT
        fleet,
        day
    FROM offers
    WHERE kind = 'live' AND day >= $first_day AND fleet = coalesce($fleet, fleet)
),

scheduled AS (
    SELECT DISTINCT
        fleet,
        day
    FROM schedule_versions
    WHERE
        market != 'RTD'
        AND day >= $first_day
        AND fleet = coalesce($fleet, fleet)
        AND schedule_mw > 0
        AND load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
),

reasons AS (
    SELECT
        fleet,
        day,
        unnest(['DAM', 'RTD']) AS market,
        unnest([is_held, FALSE]) AS is_expected
    FROM bid
    UNION ALL
    SELECT
        fleet,
        day,
        unnest(['HAM', 'RTD']) AS market,
        FALSE AS is_expected
    FROM offered
    UNION ALL
    SELECT
        fleet,
        day,
        'RTD' AS market,
        TRUE AS is_expected
    FROM scheduled
)

SELECT
    fleet,
    market,
    day,
    bool_or(is_expected) AS is_expected
FROM reasons
GROUP BY fleet, market, day;
