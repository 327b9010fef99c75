-- One row for each ended, usable charging session, counted once.
CREATE TABLE sessions (  -- noqa: PRS
    fleet VARCHAR NOT NULL,
    -- Ids are all different, and trying to compress them slows a large load.
    session_id VARCHAR USING COMPRESSION UNCOMPRESSED,
    -- 'CHARGER @ SITE' where the export names a site or a station as well.
    charger_id VARCHAR,
    port VARCHAR,
    plug_in TIMESTAMPTZ NOT NULL,
    unplug TIMESTAMPTZ NOT NULL,
    energy_kwh DOUBLE NOT NULL,
    -- NULL where the export gives no rating: the fleet's setting applies.
    charger_kw DOUBLE,
    load_id INTEGER NOT NULL,
    -- In a JSON export, the record's number.
    line BIGINT NOT NULL,
    -- Set where plug_in is not the row's own: a restart split the session, or its port was in use.
    exported_plug_in TIMESTAMPTZ,
    meter_start DOUBLE,
    -- What a credit would name to cancel the session.
    record_id VARCHAR,
    updated_at TIMESTAMPTZ
);

-- One row for each exported row that does not count, such as the old values of a corrected
-- session. It is judged again whenever a load brings sessions of the same time.
CREATE TABLE uncounted_sessions AS
SELECT
    *,
    '' AS reason
FROM sessions;

-- One row for each session that some export shows as running and none shows as ended.
CREATE TABLE open_sessions (
    fleet VARCHAR NOT NULL,
    session_id VARCHAR,
    charger_id VARCHAR,
    port VARCHAR,
    plug_in TIMESTAMPTZ NOT NULL,
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL
);

-- One row for each credit, which cancels a record whether that arrives before or after it.
CREATE TABLE session_credits (
    fleet VARCHAR NOT NULL,
    record_id VARCHAR NOT NULL,
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL
);

-- One row for each bad row of an export.
CREATE TABLE session_rejects (
    fleet VARCHAR NOT NULL,
    load_id INTEGER NOT NULL,
    file_name VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    reason VARCHAR NOT NULL,
    detail VARCHAR NOT NULL
);

-- One row for each load of sessions.
CREATE TABLE session_exports (
    fleet VARCHAR NOT NULL,
    load_id INTEGER NOT NULL,
    -- Which file of an archive or sheet of a workbook; empty for a plain file.
    part VARCHAR NOT NULL,
    -- Of the values as they were read, so it changes with the time zone or the column map.
    digest VARCHAR NOT NULL,
    -- The last plug-in. Of two exports that disagree, the one that reaches later is the newer.
    reach TIMESTAMPTZ,
    has_row_numbers BOOLEAN NOT NULL,
    -- The same file was read again in another way.
    is_withdrawn BOOLEAN NOT NULL
);

-- One row for each load, New York day of plug-in and hour of unplug: enough to tell what was
-- covered at any past hour without reading the sessions.
CREATE TABLE session_counts (
    fleet VARCHAR NOT NULL,
    load_id INTEGER NOT NULL,
    plug_in_day DATE NOT NULL,
    unplug_day DATE NOT NULL,
    -- The unplug time, rounded up to the hour.
    known_at TIMESTAMPTZ NOT NULL,
    -- Rows in the export, repeats included. -1 is the operator's word that the day was empty.
    exported_count BIGINT NOT NULL,
    -- Sessions that the load added, less those that it took away.
    added_count BIGINT NOT NULL
);

-- One row for each remote source that has been pulled.
CREATE TABLE session_sources (
    fleet VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    -- A source that is pointed at another address starts afresh.
    url_sha256 VARCHAR NOT NULL,
    pulled_until TIMESTAMPTZ NOT NULL,
    etag VARCHAR
);
