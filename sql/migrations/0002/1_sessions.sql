-- The site as exported. NULL where the export names none, and in rows from format 1.
ALTER TABLE sessions ADD COLUMN site VARCHAR;
ALTER TABLE uncounted_sessions ADD COLUMN site VARCHAR;
ALTER TABLE open_sessions ADD COLUMN site VARCHAR;

-- On each part of a session that restarts split: the plug-in of its first part.
ALTER TABLE sessions ADD COLUMN chain_start TIMESTAMPTZ;
ALTER TABLE uncounted_sessions ADD COLUMN chain_start TIMESTAMPTZ;

-- The source that last showed the car as plugged in, and when. gone_at is when it was missed.
ALTER TABLE open_sessions ADD COLUMN source VARCHAR;
ALTER TABLE open_sessions ADD COLUMN seen_at TIMESTAMPTZ;
ALTER TABLE open_sessions ADD COLUMN gone_at TIMESTAMPTZ;
-- The load that last showed it. load_id is the first.
ALTER TABLE open_sessions ADD COLUMN seen_load_id INTEGER;
-- An OCPI Session that is pending or reserved has no car, so it is gone from the start.
ALTER TABLE open_sessions ADD COLUMN is_idle BOOLEAN DEFAULT FALSE;

-- How an export last came, and what it told of the present. NULL in exports from format 1.
ALTER TABLE session_exports ADD COLUMN source VARCHAR;
ALTER TABLE session_exports ADD COLUMN open_count BIGINT;
ALTER TABLE session_exports ADD COLUMN last_event_at TIMESTAMPTZ;
-- NULL if it was too old by then to tell who is plugged in.
ALTER TABLE session_exports ADD COLUMN reported_at TIMESTAMPTZ;
-- Shared by the exports of one report. It rises with time.
ALTER TABLE session_exports ADD COLUMN report_number INTEGER;

-- The loads of the last answer, which an answer of "not modified" repeats. NULL where days do
-- not wait for the source: it has left the settings, or no fetch has looked since format 1.
ALTER TABLE session_sources ADD COLUMN load_ids INTEGER[];
-- The address answers with OCPI Sessions, whatever its kind says.
ALTER TABLE session_sources ADD COLUMN has_ocpi_sessions BOOLEAN;

-- One row for each record that a remote source has lately sent, which the next pull need not store
-- again.
CREATE TABLE pulled_records (
    fleet VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    fingerprint UBIGINT NOT NULL
);

-- One row for each source that tells which cars are plugged in, with when it last did.
CREATE TABLE live_feeds (
    fleet VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    reported_at TIMESTAMPTZ NOT NULL,
    -- Its first and last report that listed the cars. NULL if it has shown only ended sessions.
    first_listed_at TIMESTAMPTZ,
    last_listed_at TIMESTAMPTZ
);

-- One row for each load of sessions: the precision that all its rows show. Format 1 did not note
-- it, so there it is read from the rows that were kept. A step of 0 is finer than any looked for.
CREATE TABLE export_steps AS
WITH kept AS (
    SELECT
        load_id,
        epoch(coalesce(exported_plug_in, plug_in))::BIGINT AS start_second,
        epoch(unplug)::BIGINT - start_second AS stay_seconds,
        round(energy_kwh * 1e6)::BIGINT AS millionths
    FROM sessions
)

SELECT
    load_id,
    if(bool_and(start_second % 60 = 0), 60, 1) AS time_step_seconds,
    -- Where the unplug is the plug-in and a duration.
    CASE
        WHEN count(*) < 3 THEN 0
        WHEN bool_and(stay_seconds % 360 = 0) THEN 360
        WHEN bool_and(stay_seconds % 60 = 0) AND time_step_seconds = 1 THEN 60
        WHEN bool_and(stay_seconds % 36 = 0) THEN 36
        ELSE 0
    END AS stay_step_seconds,
    CASE
        WHEN bool_and(millionths % 1000000 = 0) THEN 1
        WHEN bool_and(millionths % 100000 = 0) THEN 0.1
        WHEN bool_and(millionths % 10000 = 0) THEN 0.01
        WHEN bool_and(millionths % 1000 = 0) THEN 0.001
        ELSE 0
    END::DOUBLE AS energy_step_kwh
FROM kept
GROUP BY load_id;
