-- Settlements gain NYISO's lines. DuckDB cannot change a CHECK, so the table is copied.
ALTER TABLE settlements RENAME TO old_settlements;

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
    net DECIMAL(18, 2) NOT NULL,
    expected_net DECIMAL(18, 2) NOT NULL,
    shortfall_mwh DOUBLE NOT NULL,
    fingerprint VARCHAR NOT NULL,
    -- The last load that this revision is known to reflect. NULL until its files are written.
    checked_load_id INTEGER,
    settlement VARCHAR NOT NULL DEFAULT 'paper' CHECK (settlement IN ('paper', 'nyiso')),
    -- These two are estimates, and 0 under the paper's settlement.
    movement DECIMAL(18, 2) NOT NULL DEFAULT 0,
    performance_charge DECIMAL(18, 2) NOT NULL DEFAULT 0,
    -- Of the hours whose capacity is known: the schedule, and the part of it that was there.
    scheduled_mwh DOUBLE NOT NULL DEFAULT 0,
    delivered_mwh DOUBLE NOT NULL DEFAULT 0,
    -- As booked_bids gave them.
    is_bid_held BOOLEAN NOT NULL DEFAULT TRUE,
    offer_ids INTEGER[] NOT NULL DEFAULT [],
    unaccepted_revision INTEGER,
    -- Hours whose last real-time offer the market is not known to have taken.
    unaccepted_offers INTEGER NOT NULL DEFAULT 0,
    CHECK (net = da_revenue + balancing + movement - performance_charge - payout)
);

INSERT INTO settlements BY NAME SELECT * FROM old_settlements;

DROP TABLE old_settlements;

-- NULL under the paper's settlement. The source is 'nyiso', 'offer' or 'award', or 'mixed' where
-- NYISO's schedule covers only part of the hour.
ALTER TABLE settlement_hours ADD COLUMN schedule_mw DOUBLE;
ALTER TABLE settlement_hours ADD COLUMN schedule_source VARCHAR;
ALTER TABLE settlement_hours ADD COLUMN rt_movement_price DOUBLE;
ALTER TABLE settlement_hours ADD COLUMN movement DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE settlement_hours ADD COLUMN performance_charge DECIMAL(18, 2) DEFAULT 0;
-- While cars of the hour may still be plugged in, what the exports show is only a lower bound.
ALTER TABLE settlement_hours ADD COLUMN is_capacity_known BOOLEAN;
ALTER TABLE settlement_hours ADD COLUMN capacity_so_far_mw DOUBLE;

UPDATE settlement_hours
SET
    capacity_so_far_mw = settlement_hours.capacity_mw,
    is_capacity_known = NOT list_contains(settlements.waiting_for, 'sessions')
FROM settlements
WHERE settlement_hours.settlement_id = settlements.settlement_id;

-- One row for each settled fleet and day: its latest revision, and whether its money was earned.
CREATE OR REPLACE VIEW current_settlements AS
SELECT
    settlements.*,
    if(settlements.is_bid_held, bids.kind, 'live') AS kind,
    bids.revision AS bid_revision,
    bids.is_generated
FROM settlements
INNER JOIN bids ON settlements.bid_id = bids.bid_id
QUALIFY
    settlements.revision
    = max(settlements.revision) OVER (PARTITION BY settlements.fleet, settlements.day);
