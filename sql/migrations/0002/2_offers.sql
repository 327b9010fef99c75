-- One row for each revision of a day's real-time offers. Revisions count from 1 within a fleet, day
-- and kind, and each holds all of the day's offered hours, the closed ones unchanged.
CREATE TABLE offers (
    offer_id INTEGER NOT NULL,
    fleet VARCHAR NOT NULL,
    day DATE NOT NULL,
    kind VARCHAR NOT NULL CHECK (kind IN ('live', 'replay')),
    revision INTEGER NOT NULL,
    made_at TIMESTAMPTZ NOT NULL,
    -- The first deadline of an hour that it changes. Unless published by then, it never is.
    due_at TIMESTAMPTZ,
    -- NULL until its files are in place.
    published_at TIMESTAMPTZ,
    warnings VARCHAR[] NOT NULL,
    settings JSON NOT NULL,
    code_version VARCHAR NOT NULL,
    is_generated BOOLEAN NOT NULL,
    -- The last load that it could have read.
    last_load_id INTEGER NOT NULL,
    -- The last load, and the code, that a replay is known to reflect.
    checked_load_id INTEGER NOT NULL,
    checked_code_version VARCHAR NOT NULL
);

-- One row for each revision and hour, with what the offer knew.
CREATE TABLE offer_hours (
    offer_id INTEGER NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    offer_mw DOUBLE NOT NULL CHECK (offer_mw >= 0),
    -- NULL while the day-ahead price is not known.
    award_mw DOUBLE,
    method VARCHAR NOT NULL CHECK (method IN ('live', 'history')),
    reason VARCHAR NOT NULL,
    -- The hour's offer read nothing that became known after this.
    known_by TIMESTAMPTZ NOT NULL,
    -- The capacity that was forecast, before the margin and the market's step.
    expected_mw DOUBLE NOT NULL,
    -- Cars plugged in at known_by, and how many are usual then. NULL for the method history.
    plugged_in INTEGER,
    usual_plugged_in DOUBLE
);

-- One row for each fleet, day and kind: its latest published revision.
CREATE VIEW standing_offers AS
SELECT *
FROM offers
WHERE published_at IS NOT NULL
QUALIFY revision = max(revision) OVER (PARTITION BY fleet, day, kind);
