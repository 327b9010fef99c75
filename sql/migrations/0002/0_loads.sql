-- loads takes two more kinds of input. DuckDB cannot change a CHECK, so the table is copied.
ALTER TABLE loads RENAME TO old_loads;

-- One row for each input that was taken in. load_id rises with time.
CREATE TABLE loads (
    load_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL CHECK (
        kind IN ('day_ahead', 'real_time', 'sessions', 'awards', 'schedules', 'sites')
    ),
    -- NULL for prices and the list of sites, which all fleets share. '*' for a shared export.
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

INSERT INTO loads SELECT * FROM old_loads;

DROP TABLE old_loads;
