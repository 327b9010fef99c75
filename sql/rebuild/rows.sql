-- Writes one export's rows in the window to $ended_file: those that were stored, as they were, and
-- the others from $read_file, which is its file read again or else empty.
-- needs: window_rows
COPY (
    WITH stored AS MATERIALIZED (
        SELECT * EXCLUDE (load_id) FROM window_rows
        WHERE load_id = $load_id
    )

    SELECT * FROM stored
    UNION ALL BY NAME
    SELECT * FROM read_parquet($read_file)
    WHERE
        plug_in >= $window_start AND plug_in < $window_end
        AND line NOT IN (SELECT stored.line FROM stored)
    ORDER BY plug_in
) TO $ended_file (FORMAT parquet);
