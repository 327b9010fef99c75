-- Fills an empty warehouse from the files of save_snapshot.sql, row for row. Without
-- $keep_ratings, every charger has the power that the settings give.
INSERT INTO sessions BY NAME
SELECT * REPLACE (if($keep_ratings, charger_kw, NULL) AS charger_kw)
FROM read_parquet($sessions, hive_partitioning = FALSE);

INSERT INTO open_sessions BY NAME
SELECT * FROM read_parquet($open_sessions, hive_partitioning = FALSE);

INSERT INTO site_routes BY NAME
SELECT * REPLACE (if($keep_ratings, charger_kw, NULL) AS charger_kw)
FROM read_parquet($site_routes, hive_partitioning = FALSE);

INSERT INTO session_places BY NAME
SELECT DISTINCT
    feed,
    exported_site AS site,
    first_plug_in,
    last_plug_in,
    first_unplug,
    place_id
FROM site_routes;

INSERT INTO site_list_rows BY NAME
SELECT * FROM read_parquet($site_list_rows, hive_partitioning = FALSE);

INSERT INTO session_counts BY NAME
SELECT * FROM read_parquet($session_counts, hive_partitioning = FALSE);

INSERT INTO session_sources BY NAME
SELECT * FROM read_parquet($session_sources, hive_partitioning = FALSE);

INSERT INTO price_hour_versions BY NAME
SELECT * FROM read_parquet($price_hour_versions, hive_partitioning = FALSE);

INSERT INTO loads BY NAME
SELECT * FROM read_parquet($loads, hive_partitioning = FALSE);
