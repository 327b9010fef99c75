-- answered_rows: one row for each ended session of a pulled export, in $ended_file.
-- given: known_records
-- makes: answered_rows
CREATE OR REPLACE TEMP TABLE answered_rows AS
WITH staged AS (
    SELECT
        *,
        row(
            session_id, site, charger_id, port, plug_in, unplug, energy_kwh, charger_kw,
            meter_start, record_id, updated_at, chain_start
        )::VARCHAR AS reading
    FROM read_parquet($ended_file)
)

SELECT
    *,
    md5_number_lower(reading || count(*) OVER (PARTITION BY reading)) AS fingerprint
FROM staged;

-- One row, with the fingerprints of all, and the lines that only repeat the known_records.
WITH fresh AS (
    SELECT * FROM answered_rows
    WHERE fingerprint NOT IN (SELECT known_records.fingerprint FROM known_records)
),

judged AS (
    SELECT
        line,
        fingerprint,
        -- Rows of one file that are alike are judged together.
        plug_in IN (SELECT fresh.plug_in FROM fresh)
        OR session_id IN (SELECT fresh.session_id FROM fresh)
        OR chain_start IN (SELECT fresh.chain_start FROM fresh)
        -- These show the time that the export covers,
        OR plug_in IN (min(plug_in) OVER (), max(plug_in) OVER ())
        OR unplug IN (min(unplug) OVER (), max(unplug) OVER ())
        -- and these its units, its order of dates, and whether its ids only number its rows.
        OR fingerprint % 100 = 0
        OR row_number() OVER (ORDER BY line) <= 20 AS is_needed
    FROM answered_rows
)

SELECT
    coalesce(list(fingerprint), []) AS fingerprints,
    coalesce(list(line) FILTER (WHERE is_needed IS NOT TRUE), []) AS lines
FROM judged;
