-- One row for each site, or charger with no site, that has sessions which count for no fleet,
-- largest first. Where it is_listed, they began outside its days. They are those of the load
-- $load_id, or of any, that began from $since to $until.
SELECT
    site,
    if(site IS NULL, exported_charger, NULL) AS charger_id,
    is_listed,
    count(*) AS sessions,
    round(fsum(energy_kwh), 3) AS energy_kwh,
    min(plug_in) AS first_plug_in,
    max(plug_in) AS last_plug_in
FROM routed_sessions(NULL)
WHERE
    fleet IS NULL AND plug_in >= counts_from
    AND ($load_id::INTEGER IS NULL OR load_id = $load_id::INTEGER)
    AND plug_in >= coalesce($since::TIMESTAMPTZ, '-infinity')
    AND plug_in < coalesce($until::TIMESTAMPTZ, 'infinity')
GROUP BY ALL
ORDER BY is_listed ASC, energy_kwh DESC, site ASC, charger_id ASC;
