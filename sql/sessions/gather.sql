-- candidates: one row for each new row of a slice and each stored row that it could affect.
-- plug_in is as exported here, before the parts of a split session are joined.
-- Returns one row with the time whose stored rows are open to judgement.
-- makes: candidates
CREATE OR REPLACE TEMP TABLE candidates AS
SELECT
    session_id,
    charger_id,
    port,
    plug_in,
    unplug,
    energy_kwh,
    charger_kw,
    $load_id::INTEGER AS load_id,
    line,
    meter_start,
    record_id,
    updated_at,
    site,
    chain_start,
    TRUE AS is_new,
    -- The stored verdict: where the session starts if it counts, or else why it does not.
    NULL::TIMESTAMPTZ AS counted_from,
    NULL::VARCHAR AS old_reason
FROM read_parquet($ended_file)
WHERE plug_in BETWEEN $first_plug_in AND $last_plug_in;

SELECT
    $first_plug_in::TIMESTAMPTZ - INTERVAL 12 HOUR AS since,
    greatest(max(unplug), $last_plug_in::TIMESTAMPTZ) + INTERVAL 12 HOUR AS until
FROM candidates;
