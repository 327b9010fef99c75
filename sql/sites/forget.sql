-- Empties the tables that follow from a list.
DELETE FROM session_places;

DELETE FROM site_routes;

DELETE FROM session_copies;

DELETE FROM kept_capacity;
