-- quiet_sites: one row for each listed site that is in $fleet on $members_on and has had no plug-in
-- on the two days up to $last_day, with the feed that it was last heard in.
-- makes: quiet_sites
CREATE OR REPLACE TEMP TABLE quiet_sites AS
SELECT
    site,
    arg_max(feed, last_plug_in) AS feed,
    timezone('America/New_York', min(first_plug_in))::DATE AS first_seen,
    timezone('America/New_York', max(last_plug_in))::DATE AS last_seen
FROM site_routes
WHERE fleet = $fleet AND is_listed AND first_day <= $members_on AND end_day > $members_on
GROUP BY site
HAVING last_seen <= $last_day::DATE - 2;

-- One row: the first day that silent.sql must read, or NULL if no site is quiet.
SELECT min(last_seen) - 27 AS first_day
FROM quiet_sites;
