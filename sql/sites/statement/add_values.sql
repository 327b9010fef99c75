-- Adds site_hours to site_values, at the prices that the settlements $settlement_ids booked.
-- needs: month_books, site_hours
-- changes: site_values
INSERT INTO site_values
SELECT
    books.settlement_id,
    site_hours.site,
    sum(site_hours.mean_uw) AS capacity_uwh,
    sum(site_hours.mean_uw::HUGEINT * (greatest(booked.da_price, 0) * 1e6)::BIGINT) AS value
FROM month_books AS books
INNER JOIN settlement_hours AS booked ON books.settlement_id = booked.settlement_id
INNER JOIN site_hours
    ON
        books.fleet = site_hours.fleet AND booked.hour_start = site_hours.hour_start
        AND booked.direction = site_hours.direction
WHERE books.settlement_id IN (SELECT unnest($settlement_ids::INTEGER[]))
GROUP BY books.settlement_id, site_hours.site;
