-- window_rows: one row for each stored row of a standing export that plugs in within the window,
-- counted or not, as it was exported.
-- makes: window_rows
CREATE OR REPLACE TEMP TABLE window_rows AS
WITH stored AS (
    SELECT * FROM sessions
    UNION ALL
    SELECT * EXCLUDE (reason) FROM uncounted_sessions
)

SELECT * EXCLUDE (fleet, exported_plug_in) REPLACE (coalesce(exported_plug_in, plug_in) AS plug_in)
FROM stored
WHERE
    fleet = $fleet AND unplug > $window_start
    AND coalesce(exported_plug_in, plug_in) >= $window_start
    AND coalesce(exported_plug_in, plug_in) < $window_end
    AND load_id IN (
        SELECT exports.load_id FROM session_exports AS exports
        WHERE NOT exports.is_withdrawn
    );
