-- month_books: one row for each settled day of $fleets from $first_day to $last_day.
-- makes: month_books, site_values
CREATE OR REPLACE TEMP TABLE month_books AS
SELECT
    settled.settlement_id,
    settled.fleet,
    settled.day,
    settled.kind,
    settled.status,
    settled.waiting_for,
    settled.payout,
    bids.settings::VARCHAR AS settings
FROM current_settlements AS settled
INNER JOIN bids ON settled.bid_id = bids.bid_id
WHERE
    list_contains($fleets::VARCHAR[], settled.fleet)
    AND settled.day BETWEEN $first_day AND $last_day;

-- site_values: rows that add up, for each settlement and site, to the sums over its hours of the
-- site's mean capacity, and of that times the day-ahead price. They are whole numbers, so that the
-- order of adding cannot move a cent.
CREATE OR REPLACE TEMP TABLE site_values (
    settlement_id INTEGER, site VARCHAR, capacity_uwh HUGEINT, value HUGEINT
);

SELECT * FROM month_books
ORDER BY fleet, day;
