-- days_in_doubt: one row for each day that the feed $feed does not cover, although the drop may
-- only be that sites have left. A day is compared with the four weeks before it, and with a week to
-- spare no site matters for longer.
-- needs: feed_days
-- makes: days_in_doubt
CREATE OR REPLACE TEMP TABLE days_in_doubt AS
WITH departures AS (
    SELECT DISTINCT leaves_on
    FROM site_routes
    WHERE feed = $feed AND leaves_on IS NOT NULL
),

days_after AS (
    SELECT DISTINCT leaves_on + unnest(range(36))::INTEGER AS day
    FROM departures
)

SELECT day FROM days_after
WHERE day < timezone('America/New_York', $known_by::TIMESTAMPTZ)::DATE
EXCEPT
SELECT day FROM feed_days
WHERE feed = $feed AND flaw = 1;

-- One row: how many there are.
SELECT count(*) AS day_count
FROM days_in_doubt;
