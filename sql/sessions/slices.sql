-- One row for each slice of plug-in time in which a load has sessions judged again. Slices hold
-- about $slice_rows new rows, which bounds the memory that a load needs.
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
