-- One row for each of $load_ids: the inputs of a bid that is not stored.
SELECT
    kind,
    file_name,
    sha256
FROM loads
WHERE list_contains($load_ids::BIGINT[], load_id)
ORDER BY load_id;
