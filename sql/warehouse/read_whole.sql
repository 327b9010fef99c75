-- One row: how many rows the table $name has. The sum makes DuckDB read, and so check, every block.
SELECT
    count(*) AS row_count,
    sum(hash(whole)) AS digest
FROM query_table($name) AS whole;
