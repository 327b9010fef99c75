-- Records that a migration has been applied.
INSERT INTO schema_versions (version, applied_at)
VALUES ($version, now());
