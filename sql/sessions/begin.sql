-- Records an export with its bad rows and credits, and withdraws an earlier reading of the same
-- file. Returns one row for each slice of plug-in time in which sessions must be judged again.
-- Slices hold about $slice_rows new rows, which bounds the memory that a load needs.
UPDATE session_exports SET is_withdrawn = TRUE
WHERE load_id = $withdrawn_id;

UPDATE session_counts SET exported_count = 0
WHERE load_id = $withdrawn_id;

DELETE FROM session_rejects
WHERE load_id = $withdrawn_id;

DELETE FROM open_sessions
WHERE load_id = $withdrawn_id;

INSERT INTO session_exports BY NAME
SELECT
    $fleet AS fleet,
    $load_id AS load_id,
    $part AS part,
    $digest AS digest,
    greatest($reach::TIMESTAMPTZ, max(reach) FILTER (WHERE $is_correction)) AS reach,
    $has_row_numbers AS has_row_numbers,
    FALSE AS is_withdrawn
FROM session_exports
WHERE fleet = $fleet AND NOT is_withdrawn;

INSERT INTO export_steps
VALUES ($load_id, $time_step_seconds, $stay_step_seconds, $energy_step_kwh);

INSERT INTO session_rejects
SELECT
    $fleet AS fleet,
    $load_id AS load_id,
    $file_name AS file_name,
    line,
    reason,
    detail
FROM read_parquet($other_file)
WHERE state = 'rejected';

INSERT INTO session_credits
SELECT
    $fleet AS fleet,
    record_id,
    $load_id AS load_id,
    line
FROM read_parquet($other_file)
WHERE state = 'credit';

-- One row for each hour of plug-in and of unplug, and each change that the load made to it.
CREATE OR REPLACE TEMP TABLE session_tally (
    plug_in_hour BIGINT, unplug_hour BIGINT, known_hour BIGINT,
    exported_count BIGINT, added_count BIGINT,
    first_change TIMESTAMPTZ, last_change TIMESTAMPTZ
);

-- One row for each set of values that counted before the load and was taken out by it.
CREATE OR REPLACE TEMP TABLE removed_values (fingerprint UBIGINT);

WITH touched AS (
    SELECT plug_in FROM read_parquet($ended_file)
    UNION ALL
    SELECT plug_in FROM sessions
    WHERE $withdrawn_id IS NOT NULL AND load_id = $withdrawn_id
    UNION ALL
    SELECT plug_in FROM sessions
    WHERE
        $has_credits AND fleet = $fleet AND record_id IN (
            SELECT credits.record_id FROM session_credits AS credits
            WHERE credits.load_id = $load_id
        )
),

days AS (
    SELECT
        min(plug_in) AS first_plug_in,
        max(plug_in) AS last_plug_in,
        sum(count(*)) OVER (ORDER BY min(plug_in)) // $slice_rows AS slice
    FROM touched
    GROUP BY epoch_us(plug_in) // 86400000000
)

SELECT
    min(first_plug_in) AS first_plug_in,
    max(last_plug_in) AS last_plug_in
FROM days
GROUP BY slice
ORDER BY slice;
