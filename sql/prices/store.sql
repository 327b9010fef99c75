-- Stores what compare.sql found, under the ids of incoming_loads. Corrected rows are kept, marked
-- with the load that replaced them.
-- given: incoming_loads
-- needs: incoming_contents, price_additions, price_retirements
-- makes: changed_price_days

-- changed_price_days: one row for each day that changes, with the load that changes it.
CREATE OR REPLACE TEMP TABLE changed_price_days AS
SELECT
    incoming_contents.day,
    incoming_loads.load_id
FROM incoming_contents
INNER JOIN incoming_loads ON incoming_contents.file_number = incoming_loads.file_number
WHERE incoming_contents.day IN (
    SELECT price_additions.day FROM price_additions
    UNION
    SELECT price_retirements.day FROM price_retirements
);

UPDATE price_intervals
SET superseded_by = changed.load_id
FROM changed_price_days AS changed
WHERE
    price_intervals.day = changed.day
    AND price_intervals.market = $market
    AND price_intervals.superseded_by IS NULL
    AND price_intervals.stamp IN (SELECT price_retirements.stamp FROM price_retirements);

INSERT INTO price_intervals BY NAME
SELECT
    $market AS market,
    price_additions.day,
    price_additions.stamp,
    price_additions.new_price AS price,
    price_additions.new_movement_price AS movement_price,
    price_additions.new_version AS price_version,
    changed.load_id
FROM price_additions
INNER JOIN changed_price_days AS changed ON price_additions.day = changed.day
ORDER BY price_additions.stamp;

INSERT INTO price_day_contents
SELECT
    $market AS market,
    day,
    fingerprint
FROM incoming_contents
EXCEPT
SELECT * FROM price_day_contents;
