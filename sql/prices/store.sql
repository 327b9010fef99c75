-- Stores what compare.sql found. Each of incoming_files that changes anything becomes a load.
-- Corrected rows are kept, marked with the load that replaced them.

-- changed_price_days: one row for each day that changes, with the load that changes it.
CREATE OR REPLACE TEMP TABLE changed_price_days AS
SELECT
    day,
    file_number,
    (SELECT coalesce(max(loads.load_id), 0) FROM loads)
    + dense_rank() OVER (ORDER BY file_number) AS load_id
FROM incoming_contents
WHERE day IN (
    SELECT price_additions.day FROM price_additions
    UNION
    SELECT price_retirements.day FROM price_retirements
);

INSERT INTO loads BY NAME
SELECT
    changed.load_id,
    $market AS kind,
    incoming_files.file_name,
    incoming_files.sha256,
    $loaded_at AS loaded_at,
    incoming_files.row_count,
    day_start(min(changed.day)) AS span_start,
    day_start(max(changed.day) + 1) AS span_end,
    $is_generated AS is_generated
FROM changed_price_days AS changed
INNER JOIN incoming_files ON changed.file_number = incoming_files.file_number
GROUP BY changed.load_id, incoming_files.file_name, incoming_files.sha256, incoming_files.row_count
ORDER BY changed.load_id;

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
