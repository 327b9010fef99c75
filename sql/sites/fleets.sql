-- One row for each fleet of the list in force.
SELECT DISTINCT fleet
FROM site_list
ORDER BY fleet;
