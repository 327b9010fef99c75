-- For a home without a list: temporary tables that hide the empty ones, so that places.sql and
-- routes/ can give each fleet the sites that its exports name.
-- makes: kept_capacity, session_places, site_routes
CREATE OR REPLACE TEMP TABLE session_places AS
SELECT * FROM session_places;

CREATE OR REPLACE TEMP TABLE site_routes AS
SELECT * FROM site_routes;

CREATE OR REPLACE TEMP TABLE kept_capacity AS
SELECT * FROM kept_capacity;
