-- One row: whether each of $load_ids is a load of the file with this checksum.
SELECT coalesce(bool_and(sha256 = $sha256), FALSE) AS is_same
FROM loads
WHERE list_contains($load_ids::INTEGER[], load_id);
