-- Stores an export's bad rows and credits. No rows.
INSERT INTO session_rejects
SELECT
    $fleet AS fleet,
    $load_id AS load_id,
    $file_name AS file_name,
    line,
    reason,
    detail
FROM read_parquet($other_file)
WHERE state = 'rejected';

INSERT INTO session_credits
SELECT
    $fleet AS fleet,
    record_id,
    $load_id AS load_id,
    line
FROM read_parquet($other_file)
WHERE state = 'credit';
