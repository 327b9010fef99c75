-- Puts listed_sites in force in a private warehouse. No rows.
-- given: listed_sites
INSERT INTO site_list_rows SELECT * FROM listed_sites;
