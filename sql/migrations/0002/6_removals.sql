-- What it takes to put the warehouse back as if a load had never come. Sessions and prices are
-- merged as they arrive, so that means merging the other loads of that time again, from raw/.

-- All NULL in exports from format 1. options says how the file was read.
ALTER TABLE session_exports ADD COLUMN options JSON;
ALTER TABLE session_exports ADD COLUMN is_scheduled BOOLEAN;
ALTER TABLE session_exports ADD COLUMN is_correction BOOLEAN;
ALTER TABLE session_exports ADD COLUMN first_plug_in TIMESTAMPTZ;
-- Its reach, unless it is a correction.
ALTER TABLE session_exports ADD COLUMN last_plug_in TIMESTAMPTZ;

-- One row for each session or credit that went with a removed load of a source or an inbox.
CREATE TABLE removed_sessions (
    fleet VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    load_id INTEGER NOT NULL,
    record_id VARCHAR,
    charger_id VARCHAR,
    plug_in TIMESTAMPTZ,
    unplug TIMESTAMPTZ,
    energy_kwh DOUBLE
);

-- One row for each day that a load of prices held, whether or not it changed that day. A load from
-- format 1 gets its rows when a removal first needs them.
CREATE TABLE price_load_days (
    load_id INTEGER NOT NULL,
    market VARCHAR NOT NULL,
    day DATE NOT NULL,
    fingerprint VARCHAR NOT NULL,
    is_forced BOOLEAN NOT NULL
);
