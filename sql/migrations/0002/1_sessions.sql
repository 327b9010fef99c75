-- The site as exported. NULL where the export names none, and in rows from format 1.
ALTER TABLE sessions ADD COLUMN site VARCHAR;
ALTER TABLE uncounted_sessions ADD COLUMN site VARCHAR;
ALTER TABLE open_sessions ADD COLUMN site VARCHAR;

-- The source that last showed the car as plugged in, and when. gone_at is when it was missed.
ALTER TABLE open_sessions ADD COLUMN source VARCHAR;
ALTER TABLE open_sessions ADD COLUMN seen_at TIMESTAMPTZ;
ALTER TABLE open_sessions ADD COLUMN gone_at TIMESTAMPTZ;

-- One row for each source that tells which cars are plugged in, with when it last did.
CREATE TABLE live_feeds (
    fleet VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    reported_at TIMESTAMPTZ NOT NULL
);
