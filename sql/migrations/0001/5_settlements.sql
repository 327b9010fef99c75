-- One row for each hour and direction of each loaded award file.
CREATE TABLE award_versions (
    fleet VARCHAR NOT NULL,
    day DATE NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    direction VARCHAR NOT NULL,
    award_mw DOUBLE NOT NULL CHECK (award_mw >= 0),
    load_id INTEGER NOT NULL
);

-- One row for each current award. The latest file that mentions a day is that day's schedule.
CREATE VIEW awards AS
SELECT *
FROM award_versions
QUALIFY load_id = max(load_id) OVER (PARTITION BY fleet, day);

-- One row for each revision of each day's settlement. Its money is the sum of its lines.
CREATE TABLE settlements (
    settlement_id INTEGER NOT NULL,
    fleet VARCHAR NOT NULL,
    day DATE NOT NULL,
    revision INTEGER NOT NULL,
    bid_id INTEGER NOT NULL,
    settled_at TIMESTAMPTZ NOT NULL,
    status VARCHAR NOT NULL CHECK (status IN ('provisional', 'final')),
    waiting_for VARCHAR[] NOT NULL,
    has_real_awards BOOLEAN NOT NULL,
    has_few_sessions BOOLEAN NOT NULL,
    da_revenue DECIMAL(18, 2) NOT NULL,
    balancing DECIMAL(18, 2) NOT NULL,
    payout DECIMAL(18, 2) NOT NULL,
    net DECIMAL(18, 2) NOT NULL CHECK (net = da_revenue + balancing - payout),
    expected_net DECIMAL(18, 2) NOT NULL,
    shortfall_mwh DOUBLE NOT NULL,
    fingerprint VARCHAR NOT NULL,
    -- The last load that this revision is known to reflect. NULL until its files are written.
    checked_load_id INTEGER
);

-- One row for each settlement, hour and direction. NULL is not known yet, and counts as nothing.
CREATE TABLE settlement_hours (
    settlement_id INTEGER NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    direction VARCHAR NOT NULL,
    bid_mw DOUBLE NOT NULL,
    offer_price DOUBLE NOT NULL,
    award_mw DOUBLE,
    capacity_mw DOUBLE,
    shortfall_mw DOUBLE,
    da_price DOUBLE,
    rt_price DOUBLE,
    da_revenue DECIMAL(18, 2),
    balancing DECIMAL(18, 2),
    payout DECIMAL(18, 2),
    net DECIMAL(18, 2),
    expected_net DECIMAL(18, 2) NOT NULL
);

-- One row for each settled fleet and day: its latest revision, and the kind of bid behind it.
CREATE VIEW current_settlements AS
SELECT
    settlements.*,
    bids.kind,
    bids.revision AS bid_revision,
    bids.is_generated
FROM settlements
INNER JOIN bids ON settlements.bid_id = bids.bid_id
QUALIFY
    settlements.revision
    = max(settlements.revision) OVER (PARTITION BY settlements.fleet, settlements.day);
