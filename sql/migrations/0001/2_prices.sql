-- One row for each version of each published price, in $/MW for an hour.
CREATE TABLE price_intervals (
    market VARCHAR NOT NULL CHECK (market IN ('day_ahead', 'real_time')),
    day DATE NOT NULL,
    -- As published: a day-ahead stamp begins its hour, and a real-time stamp ends its interval.
    stamp TIMESTAMPTZ NOT NULL,
    -- NULL where the file was blank or contradicted itself.
    price DOUBLE,
    movement_price DOUBLE,
    -- 1 where the file gives none.
    price_version INTEGER NOT NULL,
    load_id INTEGER NOT NULL,
    -- The load that corrected this row. NULL on current rows.
    superseded_by INTEGER
);

-- One row for each content that a market day has been seen with, so that an old copy of a file
-- cannot undo a correction.
CREATE TABLE price_day_contents (
    market VARCHAR NOT NULL,
    day DATE NOT NULL,
    fingerprint VARCHAR NOT NULL
);

-- One row for each version of each market hour.
CREATE TABLE price_hour_versions (
    market VARCHAR NOT NULL,
    day DATE NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    -- NULL unless the hour is complete.
    price DOUBLE,
    movement_price DOUBLE,
    covered_seconds INTEGER NOT NULL,
    is_complete BOOLEAN NOT NULL,
    load_id INTEGER NOT NULL,
    superseded_by INTEGER
);

-- One row for each hour that has any price: the current prices of both markets.
CREATE VIEW price_hours AS
SELECT
    day,
    hour_start,
    max(price) FILTER (WHERE market = 'day_ahead') AS da_price,
    max(price) FILTER (WHERE market = 'real_time') AS rt_price,
    max(movement_price) FILTER (WHERE market = 'real_time') AS rt_movement_price
FROM price_hour_versions
WHERE superseded_by IS NULL
GROUP BY day, hour_start;
