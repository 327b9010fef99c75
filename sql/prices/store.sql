-- Stores what compare.sql found. Corrected rows are kept, marked with the load that replaced them.
UPDATE price_intervals
SET superseded_by = $load_id
WHERE
    market = $market
    AND superseded_by IS NULL
    AND stamp IN (SELECT price_retirements.stamp FROM price_retirements);

INSERT INTO price_intervals (market, day, stamp, price, movement_price, price_version, load_id)
SELECT
    $market AS market,
    day,
    stamp,
    new_price,
    new_movement_price,
    new_version,
    $load_id AS load_id
FROM price_additions
ORDER BY stamp;

INSERT INTO price_day_contents
SELECT
    $market AS market,
    day,
    fingerprint
FROM incoming_contents
EXCEPT
SELECT * FROM price_day_contents;
