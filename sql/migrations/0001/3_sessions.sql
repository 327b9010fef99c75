-- One row for each ended, usable charging session, counted once.
CREATE TABLE sessions (
    fleet VARCHAR NOT NULL,
    session_id VARCHAR,
    charger_id VARCHAR,
    port VARCHAR,
    plug_in TIMESTAMPTZ NOT NULL,
    unplug TIMESTAMPTZ NOT NULL,
    energy_kwh DOUBLE NOT NULL,
    -- NULL where the export gives no rating: the fleet's setting applies.
    charger_kw DOUBLE,
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL
);
