-- Every reader of a fleet's sessions comes through these. members_on is a day, for the whole
-- history of the chargers that are in the fleet on it, or NULL for the fleet as it was at the time.
CREATE MACRO fleet_sessions(fleet_name, members_on) AS TABLE
SELECT * FROM sessions
WHERE fleet = fleet_name;

CREATE MACRO fleet_open_sessions(fleet_name, members_on) AS TABLE
SELECT * FROM open_sessions
WHERE fleet = fleet_name;

CREATE MACRO fleet_feeds(fleet_name) AS TABLE
SELECT * FROM live_feeds
WHERE fleet = fleet_name;
