-- One row: what has been loaded, and how far a fleet's sessions reach.
SELECT
    count(*) FILTER (WHERE NOT is_generated) AS real_loads,
    -- What the demo generated and was then removed is not generated again.
    greatest(
        (
            SELECT max(sessions.unplug) FROM sessions
            WHERE sessions.fleet = $fleet
        ),
        max(loaded_at) FILTER (
            WHERE kind = 'sessions' AND fleet = $fleet
            AND load_id IN (SELECT removed_loads.load_id FROM removed_loads)
        )
    ) AS last_unplug
FROM loads;
