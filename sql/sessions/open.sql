-- Adds an export's running sessions to open_sessions and removes those that have ended.
-- closed_sessions: one row for each that had been open and that an ended row accounts for.
INSERT INTO open_sessions BY NAME
SELECT DISTINCT ON (fresh.session_id, fresh.charger_id, fresh.port, fresh.plug_in)
    $fleet AS fleet,
    fresh.session_id,
    fresh.charger_id,
    fresh.port,
    fresh.plug_in,
    $load_id AS load_id,
    fresh.line
FROM read_parquet($other_file) AS fresh
WHERE
    fresh.state = 'open' AND NOT EXISTS (
        SELECT 1 FROM open_sessions AS stored
        WHERE
            stored.fleet = $fleet AND stored.plug_in = fresh.plug_in
            AND stored.session_id IS NOT DISTINCT FROM fresh.session_id
            AND stored.charger_id IS NOT DISTINCT FROM fresh.charger_id
            AND stored.port IS NOT DISTINCT FROM fresh.port
    )
ORDER BY fresh.line;

-- An export may leave out the site, or the charger altogether.
CREATE OR REPLACE TEMP MACRO may_be_one_charger(one, other) AS coalesce(
    one IN (other, split_part(other, ' @ ', 1)) OR split_part(one, ' @ ', 1) = other, TRUE
);

CREATE OR REPLACE TEMP TABLE closed_sessions AS
WITH running AS MATERIALIZED (
    SELECT
        open_sessions.*,
        open_sessions.session_id IS NULL OR exports.has_row_numbers AS is_nameless
    FROM open_sessions
    INNER JOIN session_exports AS exports ON open_sessions.load_id = exports.load_id
    WHERE open_sessions.fleet = $fleet AND open_sessions.plug_in BETWEEN $since AND $until
),

ended AS NOT MATERIALIZED (
    SELECT
        session_id,
        charger_id,
        port,
        plug_in,
        unplug
    FROM sessions
    WHERE fleet = $fleet AND unplug >= $since AND plug_in <= $until
    UNION ALL
    SELECT
        session_id,
        charger_id,
        port,
        plug_in,
        unplug
    FROM uncounted_sessions
    WHERE fleet = $fleet AND unplug >= $since AND plug_in <= $until AND reason != 'read again'
)

SELECT
    running.load_id,
    running.line,
    running.plug_in
FROM running
INNER JOIN ended ON running.session_id = ended.session_id
WHERE
    may_be_one_charger(running.charger_id, ended.charger_id)
    AND NOT running.is_nameless
    AND running.plug_in BETWEEN ended.plug_in - INTERVAL 1 HOUR AND ended.unplug
UNION
SELECT
    running.load_id,
    running.line,
    running.plug_in
FROM running
INNER JOIN ended ON running.plug_in = ended.plug_in
WHERE
    may_be_one_charger(running.charger_id, ended.charger_id)
    AND coalesce(running.port = ended.port, TRUE)
    AND (running.is_nameless OR ended.session_id IS NULL OR running.charger_id = ended.charger_id)
UNION
SELECT
    running.load_id,
    running.line,
    running.plug_in
FROM running
INNER JOIN session_credits AS credits
    ON running.fleet = credits.fleet AND running.session_id = credits.record_id;

DELETE FROM open_sessions
USING closed_sessions
WHERE open_sessions.load_id = closed_sessions.load_id AND open_sessions.line = closed_sessions.line;
