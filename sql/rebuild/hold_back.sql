-- Writes the rows of $staged_file that are not among returning_rows to $kept_file.
-- needs: returning_rows
COPY (
    SELECT * FROM read_parquet($staged_file)
    WHERE line NOT IN (SELECT returning_rows.line FROM returning_rows)
) TO $kept_file (FORMAT parquet);
