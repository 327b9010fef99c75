-- One row for each block of the file that holds metadata.
SELECT
    blocks.block_id,
    sizes.block_size
FROM pragma_metadata_info() AS blocks
CROSS JOIN pragma_database_size() AS sizes
WHERE sizes.database_name = current_database();
