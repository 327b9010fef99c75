-- Adds site_hours to site_sums. Capacity is that of the symmetric product, and value that of the
-- directions $sold.
-- needs: known_days, site_hours
-- changes: site_sums
INSERT INTO site_sums
WITH known_hours AS (
    SELECT
        fleet,
        day_start(day) + to_hours(unnest(range(hours_in(day)))) AS hour_start
    FROM known_days
)

SELECT
    site_hours.fleet,
    site_hours.site,
    sum(site_hours.mean_uw) FILTER (WHERE site_hours.direction = 'both') / 1e9 AS capacity_kwh,
    max(site_hours.mean_uw) FILTER (WHERE site_hours.direction = 'both') / 1e9 AS peak_kw,
    sum(site_hours.mean_uw * price_hours.da_price) FILTER (
        WHERE list_contains($sold::VARCHAR[], site_hours.direction)
    ) AS value
FROM site_hours
SEMI JOIN known_hours
    ON site_hours.fleet = known_hours.fleet AND site_hours.hour_start = known_hours.hour_start
LEFT JOIN price_hours ON site_hours.hour_start = price_hours.hour_start
GROUP BY site_hours.fleet, site_hours.site;
