-- One row for each row of the list of sites in force.
SELECT * FROM site_list;
