-- One row: the whole New York days of plug-in that must be merged again when the loads $load_ids
-- come or go, or NULL if there are none. $plug_ins are more instants to take in.
-- makes: export_ranges

-- export_ranges: one row for each export of the fleet, with the plug-ins that it holds.
CREATE OR REPLACE TEMP TABLE export_ranges AS
WITH counted AS (
    SELECT
        load_id,
        day_start(min(plug_in_day)) AS since,
        day_start(max(plug_in_day) + 1) - INTERVAL 1 SECOND AS until
    FROM session_counts
    WHERE fleet = $fleet AND exported_count >= 0
    GROUP BY load_id
)

-- Format 1 noted no range. Its counts leave out open sessions, which its span has.
SELECT
    exports.load_id,
    coalesce(exports.first_plug_in, least(counted.since, loads.span_start)) AS since,
    coalesce(exports.last_plug_in, greatest(counted.until, loads.span_end)) AS until,
    exports.reach,
    exports.reach > exports.last_plug_in AS is_lifted
FROM session_exports AS exports
INNER JOIN loads ON exports.load_id = loads.load_id
LEFT JOIN counted ON exports.load_id = counted.load_id
WHERE exports.fleet = $fleet;

WITH changed AS MATERIALIZED (
    SELECT * FROM export_ranges
    WHERE list_contains($load_ids::INTEGER[], load_id)
),

credited AS MATERIALIZED (
    SELECT record_id FROM session_credits
    WHERE list_contains($load_ids::INTEGER[], load_id)
),

own AS MATERIALIZED (
    SELECT unnest([since, until]) AS plug_in FROM changed
    UNION ALL
    SELECT unnest($plug_ins::TIMESTAMPTZ[]) AS plug_in
    UNION ALL
    SELECT plug_in FROM sessions
    WHERE fleet = $fleet AND record_id IN (SELECT credited.record_id FROM credited)
    UNION ALL
    SELECT plug_in FROM uncounted_sessions
    WHERE fleet = $fleet AND record_id IN (SELECT credited.record_id FROM credited)
),

-- A rounded copy of a session may begin a little before or after it.
near AS MATERIALIZED (
    SELECT
        min(plug_in) - INTERVAL 1 HOUR AS since,
        max(plug_in) + INTERVAL 1 HOUR AS until
    FROM own
),

-- Whether a later file is a list of corrections, and how far it then reaches, depends on what came
-- before it, and is judged on the whole file.
wanted AS (
    SELECT * FROM near
    UNION ALL
    SELECT
        later.since,
        later.until
    FROM export_ranges AS later
    CROSS JOIN near
    WHERE
        later.load_id > (SELECT min(changed.load_id) FROM changed) AND (
            later.is_lifted AND (
                later.reach <= (SELECT max(changed.reach) FROM changed)
                OR (later.since <= near.until AND later.until >= near.since)
            )
            OR later.load_id IN (
                SELECT uncounted.load_id FROM uncounted_sessions AS uncounted
                WHERE
                    uncounted.reason = 'superseded'
                    AND uncounted.plug_in BETWEEN near.since AND near.until
            )
        )
)

SELECT
    day_start(timezone('America/New_York', min(since))::DATE) AS window_start,
    day_start(timezone('America/New_York', max(until))::DATE + 1) AS window_end
FROM wanted;
