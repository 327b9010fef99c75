-- One row: when a warehouse of format 1 was upgraded. NULL for one that began in a later format.
SELECT nullif(max(applied_at), min(applied_at)) AS upgraded_at
FROM schema_versions
WHERE version <= 2;
