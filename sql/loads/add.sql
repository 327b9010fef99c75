-- Records an input, and returns one row with its id.
INSERT INTO loads
SELECT
    coalesce(max(load_id), 0) + 1 AS load_id,
    $kind AS kind,
    $fleet AS fleet,
    $file_name AS file_name,
    $sha256 AS sha256,
    $loaded_at AS loaded_at,
    $row_count AS row_count,
    $span_start AS span_start,
    $span_end AS span_end,
    $is_generated AS is_generated
FROM loads;

SELECT max(load_id) AS load_id
FROM loads;
