-- A backtest's outcomes and offers, in the form in which a real day is settled.
-- given: backtest_offers
-- makes: offered_hours, outcome_hours

-- outcome_hours: one row for each hour and direction, with what really happened.
CREATE OR REPLACE TEMP TABLE outcome_hours AS
SELECT * FROM read_parquet($outcomes, hive_partitioning = FALSE);

-- offered_hours: one row for each strategy, hour and direction.
CREATE OR REPLACE TEMP TABLE offered_hours AS
SELECT * REPLACE (offer_mw::DOUBLE AS offer_mw) FROM backtest_offers;
