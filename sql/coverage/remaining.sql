-- remaining_counts: the session_counts of the feed $feed, less the sessions of the places that had
-- left every fleet by the last of days_in_doubt.
CREATE OR REPLACE TEMP TABLE remaining_counts AS
WITH departed AS (
    SELECT
        epoch_us(plug_in) // 3600000000 AS plug_in_hour,
        epoch_us(unplug) // 3600000000 AS unplug_hour,
        (epoch_us(unplug) + 3599999999) // 3600000000 AS known_hour,
        count(*) AS session_count
    -- On any one day each place has one route, so each session comes once.
    FROM routed_sessions(DATE '1970-01-01')
    WHERE feed = $feed AND leaves_on <= (SELECT max(days_in_doubt.day) FROM days_in_doubt)
    GROUP BY ALL
)

SELECT * FROM session_counts
WHERE fleet = $feed
UNION ALL BY NAME
SELECT
    $feed AS fleet,
    timezone('America/New_York', to_timestamp(plug_in_hour * 3600))::DATE AS plug_in_day,
    timezone('America/New_York', to_timestamp(unplug_hour * 3600))::DATE AS unplug_day,
    to_timestamp(known_hour * 3600) AS known_at,
    0 AS exported_count,
    -session_count AS added_count
FROM departed;

SET VARIABLE counts_table = 'remaining_counts';
