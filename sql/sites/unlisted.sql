-- One row for each site, or charger with no site, whose sessions count for no fleet because the
-- list does not name it, largest first. Of the load $load_id, or of all.
SELECT
    site,
    if(site IS NULL, exported_charger, NULL) AS charger_id,
    count(*) AS session_count,
    round(fsum(energy_kwh), 3) AS energy_kwh,
    min(plug_in) AS first_plug_in,
    max(plug_in) AS last_plug_in
FROM routed_sessions(NULL)
WHERE fleet IS NULL AND NOT is_listed AND load_id = coalesce($load_id::INTEGER, load_id)
GROUP BY ALL
ORDER BY energy_kwh DESC, site ASC, charger_id ASC;
