-- Takes out of known_counts the sessions of the places of the feed $feed that had left every fleet
-- by the last of days_in_doubt.
-- needs: days_in_doubt
-- changes: known_counts
INSERT INTO known_counts BY NAME
WITH departed AS (
    SELECT
        epoch_us(plug_in) // 3600000000 AS plug_in_hour,
        epoch_us(unplug) // 3600000000 AS unplug_hour,
        count(*) AS session_count
    -- On any one day each place has one route, so each session comes once.
    FROM routed_sessions(DATE '1970-01-01')
    WHERE
        feed = $feed AND unplug <= date_trunc('hour', $known_by::TIMESTAMPTZ)
        AND leaves_on <= (SELECT max(days_in_doubt.day) FROM days_in_doubt)
    GROUP BY ALL
)

SELECT
    timezone('America/New_York', to_timestamp(plug_in_hour * 3600))::DATE AS plug_in_day,
    timezone('America/New_York', to_timestamp(unplug_hour * 3600))::DATE AS unplug_day,
    0 AS exported_count,
    -session_count AS added_count
FROM departed;
