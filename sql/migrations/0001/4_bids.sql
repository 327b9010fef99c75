-- One row for each revision of each bid. Revisions count from 1 within a fleet, day and kind.
CREATE TABLE bids (
    bid_id INTEGER NOT NULL,
    fleet VARCHAR NOT NULL,
    day DATE NOT NULL,
    kind VARCHAR NOT NULL CHECK (kind IN ('live', 'replay')),
    revision INTEGER NOT NULL,
    made_at TIMESTAMPTZ NOT NULL,
    -- The bid read nothing that became known after this.
    known_by TIMESTAMPTZ NOT NULL,
    -- NULL until its files are in place. A bid that never reached them does not stand.
    published_at TIMESTAMPTZ,
    strategy VARCHAR NOT NULL,
    solver VARCHAR,
    scenario_count INTEGER NOT NULL,
    days_behind INTEGER NOT NULL,
    -- Net of the drivers' payout.
    expected_revenue DECIMAL(18, 6) NOT NULL,
    cvar DECIMAL(18, 6) NOT NULL,
    warnings VARCHAR[] NOT NULL,
    settings JSON NOT NULL,
    code_version VARCHAR NOT NULL,
    -- Equal for two bids that say the same.
    fingerprint VARCHAR NOT NULL,
    is_generated BOOLEAN NOT NULL,
    -- The last load that this revision is known to reflect.
    checked_load_id INTEGER NOT NULL DEFAULT 0
);

-- One row for each bid, hour and direction.
CREATE TABLE bid_hours (
    bid_id INTEGER NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    direction VARCHAR NOT NULL CHECK (direction IN ('both', 'up', 'down')),
    bid_mw DOUBLE NOT NULL CHECK (bid_mw >= 0),
    offer_price DOUBLE NOT NULL,
    movement_price DOUBLE NOT NULL,
    reason VARCHAR NOT NULL,
    limit_mw DOUBLE NOT NULL,
    -- The 10 %, 50 % and 90 % quantiles of scenario capacity.
    capacity_low_mw DOUBLE NOT NULL,
    capacity_median_mw DOUBLE NOT NULL,
    capacity_high_mw DOUBLE NOT NULL,
    expected_da_price DOUBLE NOT NULL,
    expected_rt_price DOUBLE NOT NULL,
    expected_net DECIMAL(18, 6) NOT NULL
);

-- One row for each load that a bid drew on.
CREATE TABLE bid_inputs (
    bid_id INTEGER NOT NULL,
    load_id INTEGER NOT NULL
);

-- One row for each fleet and day: its latest live bid or, if it has none, its latest replay.
CREATE VIEW standing_bids AS
SELECT *
FROM bids
WHERE published_at IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY fleet, day ORDER BY kind = 'live' DESC, revision DESC) = 1;
