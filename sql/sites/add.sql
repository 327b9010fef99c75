-- Stores incoming_sites as the list $load_id.
-- old_routes: site_routes as it was before.
-- given: incoming_sites
-- makes: old_routes
CREATE OR REPLACE TEMP TABLE old_routes AS
SELECT * FROM site_routes;

INSERT INTO site_list_rows BY NAME
SELECT
    $load_id AS load_id,
    incoming_sites.*
FROM incoming_sites;
