-- Removes the open sessions from $since to $until that have ended, and any that was cancelled.
-- closed_sessions: one row for each that had been open and that an ended row accounts for.
-- makes: closed_sessions, may_be_one_charger

-- An export may leave out the site, or the charger altogether.
CREATE OR REPLACE TEMP MACRO may_be_one_charger(one, other) AS coalesce(
    one IN (other, split_part(other, ' @ ', 1)) OR split_part(one, ' @ ', 1) = other, TRUE
);

CREATE OR REPLACE TEMP TABLE closed_sessions AS
WITH running AS MATERIALIZED (
    SELECT
        open_sessions.*,
        open_sessions.session_id IS NULL OR exports.has_row_numbers AS is_nameless,
        exports.last_event_at
    FROM open_sessions
    INNER JOIN session_exports AS exports
        ON coalesce(open_sessions.seen_load_id, open_sessions.load_id) = exports.load_id
    WHERE open_sessions.fleet = $fleet AND open_sessions.plug_in BETWEEN $since AND $until
),

ended AS NOT MATERIALIZED (
    SELECT
        session_id,
        site,
        charger_id,
        port,
        plug_in,
        unplug
    FROM sessions
    WHERE fleet = $fleet AND unplug >= $since AND plug_in <= $until
    UNION ALL
    SELECT
        session_id,
        site,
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
    AND coalesce(running.site = ended.site, TRUE)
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
    AND coalesce(running.site = ended.site, TRUE)
    AND coalesce(running.port = ended.port, TRUE)
    AND (running.is_nameless OR ended.session_id IS NULL OR running.charger_id = ended.charger_id)
    -- With only a start to go by, a car that had left before the export was made is another car.
    AND (
        running.charger_id IS NOT NULL OR coalesce(ended.unplug > running.last_event_at, TRUE)
    )
UNION
-- A CDR need not name its Session, and may time the start a little differently.
SELECT
    running.load_id,
    running.line,
    running.plug_in
FROM running
INNER JOIN ended ON running.charger_id = ended.charger_id AND running.port = ended.port
WHERE
    abs(epoch(running.plug_in) - epoch(ended.plug_in)) <= 900
    AND epoch(ended.unplug) - epoch(running.plug_in) >= 300
UNION
SELECT
    open_sessions.load_id,
    open_sessions.line,
    open_sessions.plug_in
FROM open_sessions
INNER JOIN session_credits AS credits
    ON open_sessions.session_id = regexp_replace(credits.record_id, '^session ', '')
WHERE open_sessions.fleet = $fleet AND credits.fleet = $fleet;

DELETE FROM open_sessions
USING closed_sessions
WHERE open_sessions.load_id = closed_sessions.load_id AND open_sessions.line = closed_sessions.line;
