-- One row, if an export has a session with a site and no charger.
SELECT min(site) AS site
FROM read_parquet($ended_file)
WHERE site IS NOT NULL AND charger_id IS NULL
HAVING count(*) > 0;
