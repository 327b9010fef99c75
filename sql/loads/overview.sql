-- One row: what has been loaded, and how far a fleet's sessions reach.
SELECT
    count(*) FILTER (WHERE NOT is_generated) AS real_loads,
    max(loaded_at) FILTER (WHERE kind = 'sessions' AND fleet = $fleet) AS sessions_loaded_at,
    (
        SELECT max(sessions.unplug) FROM sessions
        WHERE sessions.fleet = $fleet
    ) AS last_unplug
FROM loads;
