-- One row: what has been loaded, and how far a fleet's sessions reach.
SELECT
    count(*) FILTER (WHERE NOT is_generated) AS real_loads,
    (
        SELECT max(sessions.unplug) FROM sessions
        WHERE sessions.fleet = $fleet
    ) AS last_unplug
FROM loads;
