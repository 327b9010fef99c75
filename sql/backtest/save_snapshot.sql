-- Copies the rows that one fleet's bids read to Parquet files, one for each table. Nothing that
-- names a session, a charger or a file is copied.
COPY (
    SELECT
        fleet,
        plug_in,
        unplug,
        energy_kwh,
        charger_kw,
        load_id,
        line
    FROM sessions
    WHERE
        fleet = $fleet
        AND unplug > coalesce($sessions_from::TIMESTAMPTZ, '-infinity')
        AND unplug <= $known_by
) TO $sessions (FORMAT parquet);

COPY (
    SELECT * FROM session_counts
    WHERE fleet = $fleet
) TO $session_counts (FORMAT parquet);

COPY (
    SELECT * FROM price_hour_versions
    WHERE hour_start < $known_by
) TO $price_hour_versions (FORMAT parquet);

COPY (
    SELECT * REPLACE ('' AS file_name) FROM loads
    WHERE fleet IS NULL OR fleet = $fleet
) TO $loads (FORMAT parquet);
