-- Adds an export's running sessions to open_sessions, and notes that it has shown those already
-- there. shown_sessions: one row for each of them, with the stored row that it is, if any.
-- makes: shown_sessions
CREATE OR REPLACE TEMP TABLE shown_sessions AS
WITH listed AS (
    SELECT
        session_id,
        site,
        charger_id,
        port,
        plug_in,
        line,
        coalesce(record_id LIKE 'idle %', FALSE) AS is_idle,
        record_id IS NOT NULL AS is_ocpi,
        -- Where nothing names a car, equal rows are that many cars.
        row_number() OVER (
            PARTITION BY session_id, site, charger_id, port, plug_in ORDER BY is_idle, line
        ) AS place
    FROM read_parquet($other_file)
    WHERE state = 'open'
    QUALIFY place = 1 OR (session_id IS NULL AND charger_id IS NULL)
),

stored AS (
    SELECT
        *,
        row_number() OVER (
            PARTITION BY session_id, site, charger_id, port, plug_in ORDER BY load_id, line
        ) AS place
    FROM open_sessions
    WHERE fleet = $fleet
)

SELECT DISTINCT ON (listed.line)
    listed.*,
    exports.source,
    stored.load_id AS stored_load_id,
    stored.line AS stored_line,
    coalesce(exports.reported_at, least(exports.last_event_at, loads.loaded_at)) AS seen_at
FROM listed
INNER JOIN session_exports AS exports ON exports.load_id = $load_id
INNER JOIN loads ON exports.load_id = loads.load_id
LEFT JOIN stored
    ON
        listed.plug_in = stored.plug_in AND listed.place = stored.place
        AND listed.session_id IS NOT DISTINCT FROM stored.session_id
        AND listed.charger_id IS NOT DISTINCT FROM stored.charger_id
        AND listed.port IS NOT DISTINCT FROM stored.port
        AND coalesce(listed.site = stored.site, TRUE)
ORDER BY listed.line, stored.load_id, stored.line;

UPDATE open_sessions
SET
    site = coalesce(open_sessions.site, shown.site),
    source = shown.source,
    seen_at = shown.seen_at,
    seen_load_id = $load_id,
    is_idle = shown.is_idle,
    gone_at = CASE
        WHEN shown.is_idle THEN coalesce(open_sessions.gone_at, shown.seen_at)
        WHEN open_sessions.gone_at > shown.seen_at THEN open_sessions.gone_at
    END
FROM shown_sessions AS shown
WHERE
    open_sessions.load_id = shown.stored_load_id AND open_sessions.line = shown.stored_line
    AND coalesce(open_sessions.seen_at <= shown.seen_at, TRUE);

-- An OCPI Session is given a new start, and may get its connector, when it becomes active.
DELETE FROM open_sessions
USING shown_sessions AS shown
WHERE
    open_sessions.fleet = $fleet AND open_sessions.session_id = shown.session_id
    AND shown.is_ocpi AND NOT shown.is_idle AND shown.stored_line IS NULL
    AND coalesce(open_sessions.seen_at <= shown.seen_at, TRUE);

INSERT INTO open_sessions BY NAME
SELECT
    $fleet AS fleet,
    session_id,
    site,
    charger_id,
    port,
    plug_in,
    $load_id AS load_id,
    line,
    source,
    seen_at,
    $load_id AS seen_load_id,
    is_idle,
    if(is_idle, seen_at, NULL) AS gone_at
FROM shown_sessions
WHERE stored_line IS NULL
ORDER BY line;
