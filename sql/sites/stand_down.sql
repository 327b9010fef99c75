-- Drops the tables of stand_in.sql.
-- changes: kept_capacity, session_places, site_routes
DROP TABLE temp.session_places;

DROP TABLE temp.site_routes;

DROP TABLE temp.kept_capacity;
