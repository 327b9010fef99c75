-- One row for each fleet, market and day from $first_day on for which NYISO should have rows, since
-- it is taken to hold regulation. $fleet is NULL for all fleets.
WITH held AS (
    SELECT DISTINCT
        fleet,
        market,
        day
    FROM held_hours
    WHERE day >= $first_day AND fleet = coalesce($fleet, fleet) AND offer_mw > 0
),

awarded AS (
    SELECT DISTINCT
        fleet,
        day
    FROM awards
    WHERE day >= $first_day AND fleet = coalesce($fleet, fleet) AND award_mw > 0
)

SELECT * FROM held
UNION
SELECT
    fleet,
    'RTD' AS market,
    day
FROM held
WHERE market = 'HAM'
UNION
SELECT
    fleet,
    'RTD' AS market,
    day
FROM awarded;
