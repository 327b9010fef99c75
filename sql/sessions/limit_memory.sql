-- No rows. DuckDB would otherwise cache a large load in up to most of the machine's memory.
SET memory_limit = '1500MB';
