-- One row: the warehouse's format version.
SELECT max(version) AS version
FROM schema_versions;
