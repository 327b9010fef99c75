-- The rating that stood in for sessions with none. NULL if all had one, and in bids of format 1.
ALTER TABLE bids ADD COLUMN assumed_charger_kw DOUBLE;

-- One row for each fleet and day: its latest live bid or, if it has none, its latest replay.
CREATE OR REPLACE VIEW standing_bids AS
SELECT *
FROM bids
WHERE published_at IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY fleet, day ORDER BY kind = 'live' DESC, revision DESC) = 1;
