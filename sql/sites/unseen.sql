-- One row for each site of the list that no stored session belongs to, once there are any.
SELECT site
FROM site_list
WHERE EXISTS (SELECT 1 FROM site_routes)
EXCEPT
SELECT site FROM site_routes
WHERE is_listed
ORDER BY site;
