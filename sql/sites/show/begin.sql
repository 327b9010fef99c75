-- known_days: one row for each fleet and day of the period that its exports cover.
-- makes: known_days, site_sums
CREATE OR REPLACE TEMP TABLE known_days (fleet VARCHAR, day DATE);

-- site_sums: rows that add up to each site's capacity over known_days, and to its value at the
-- day-ahead prices.
CREATE OR REPLACE TEMP TABLE site_sums (
    fleet VARCHAR, site VARCHAR, capacity_kwh DOUBLE, peak_kw DOUBLE, value DOUBLE
);
