-- One row for each of $fleets and each site that is ever in it, with its figures from $span_start
-- to $span_end.
-- needs: known_days, site_sums
WITH stays AS MATERIALIZED (
    SELECT
        fleet,
        site,
        TRUE AS is_listed,
        coalesce(first_day, DATE '1970-01-01') AS first_day,
        coalesce(last_day + 1, DATE '3000-01-01') AS end_day,
        if(charger_id IS NULL, charger_kw, NULL) AS charger_kw,
        limit_kw
    FROM site_list
    UNION BY NAME
    SELECT
        fleet,
        site,
        is_listed,
        first_day,
        end_day
    FROM site_routes
    WHERE NOT is_listed
),

-- Of a site's runs of days, today's speaks for it, or else the nearest.
sites AS (
    SELECT
        fleet,
        site,
        bool_or(is_listed) AS is_listed,
        nullif(min(first_day), DATE '1970-01-01') AS first_day,
        nullif(max(end_day), DATE '3000-01-01') - 1 AS last_day,
        arg_min_null(
            (charger_kw, limit_kw),
            (greatest(first_day - $today::DATE, $today::DATE - end_day + 1, 0), charger_kw IS NULL)
        ) AS terms
    FROM stays
    WHERE list_contains($fleets::VARCHAR[], fleet)
    GROUP BY fleet, site
),

known_lengths AS MATERIALIZED (
    SELECT
        *,
        hours_in(day) AS hour_count
    FROM known_days
),

member_days AS (
    SELECT DISTINCT
        stays.fleet,
        stays.site,
        known_lengths.day,
        known_lengths.hour_count
    FROM stays
    INNER JOIN known_lengths
        ON
            stays.fleet = known_lengths.fleet
            AND stays.first_day <= known_lengths.day AND stays.end_day > known_lengths.day
),

parts AS (
    SELECT
        fleet,
        site,
        sum(hour_count) AS hour_count
    FROM member_days
    GROUP BY fleet, site
    UNION ALL BY NAME
    SELECT * FROM site_sums
    UNION ALL BY NAME
    SELECT
        fleet,
        site,
        count(*) AS session_count,
        fsum(energy_kwh) AS energy_kwh,
        max(plug_in) AS last_plug_in
    FROM routed_sessions(NULL)
    WHERE
        list_contains($fleets::VARCHAR[], fleet)
        AND plug_in >= $span_start AND plug_in < $span_end AND plug_in >= counts_from
    GROUP BY fleet, site
),

figures AS (
    SELECT
        fleet,
        site,
        sum(hour_count) AS hour_count,
        sum(capacity_kwh) AS capacity_kwh,
        max(peak_kw) AS peak_kw,
        sum(value) AS value,
        sum(session_count)::BIGINT AS session_count,
        sum(energy_kwh) AS energy_kwh,
        max(last_plug_in) AS last_plug_in
    FROM parts
    GROUP BY fleet, site
)

SELECT
    sites.fleet,
    coalesce(sites.site, $no_site) AS site,
    sites.is_listed,
    sites.first_day,
    sites.last_day,
    sites.terms[1] AS charger_kw,
    sites.terms[2] AS limit_kw,
    coalesce(figures.session_count, 0) AS sessions,
    round(coalesce(figures.energy_kwh, 0), 3) AS energy_kwh,
    figures.last_plug_in,
    round(coalesce(figures.capacity_kwh, 0) / figures.hour_count, 6) AS mean_capacity_kw,
    if(figures.hour_count > 0, round(coalesce(figures.peak_kw, 0), 6), NULL) AS peak_capacity_kw,
    round(
        coalesce(figures.value, 0)
        / nullif(sum(figures.value) OVER (PARTITION BY sites.fleet), 0),
        9
    ) AS revenue_share,
    coalesce(sites.site IS NOT NULL AND sessions > 0 AND peak_capacity_kw < $least_kw, FALSE)
        AS is_under_minimum
FROM sites
LEFT JOIN figures ON sites.fleet = figures.fleet AND sites.site IS NOT DISTINCT FROM figures.site
WHERE sites.is_listed OR figures.session_count > 0 OR figures.capacity_kwh > 0
ORDER BY sites.fleet, lower(sites.site), sites.site;
