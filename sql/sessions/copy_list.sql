-- Puts listed_sites in force in a private warehouse. No rows.
INSERT INTO site_list_rows SELECT * FROM listed_sites;
