-- One row for each format version that this warehouse has passed through.
CREATE TABLE schema_versions (
    version INTEGER NOT NULL,
    applied_at TIMESTAMPTZ NOT NULL
);

-- One row for each input that was taken in. load_id rises with time.
CREATE TABLE loads (
    load_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL CHECK (kind IN ('day_ahead', 'real_time', 'sessions', 'awards')),
    -- NULL for prices, which all fleets share.
    fleet VARCHAR,
    file_name VARCHAR NOT NULL,
    -- Names the copy in raw/.
    sha256 VARCHAR NOT NULL,
    loaded_at TIMESTAMPTZ NOT NULL,
    row_count BIGINT NOT NULL,
    -- The time that the load may have changed. Settled days inside it are settled again.
    span_start TIMESTAMPTZ,
    span_end TIMESTAMPTZ,
    is_generated BOOLEAN NOT NULL
);
