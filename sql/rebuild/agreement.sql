-- One row: how far a reading in $ended_file agrees with what the load $load_id left behind. That is
-- the rows it still has, or where all were repeats, the hours in which it counted them.
WITH reading AS MATERIALIZED (
    SELECT
        line,
        plug_in,
        unplug,
        energy_kwh
    FROM read_parquet($ended_file)
),

stored AS (
    SELECT * FROM sessions
    UNION ALL
    SELECT * EXCLUDE (reason) FROM uncounted_sessions
),

by_rows AS (
    SELECT avg((reading.line IS NOT NULL)::INTEGER) AS share
    FROM stored
    LEFT JOIN reading
        ON
            stored.line = reading.line AND stored.unplug = reading.unplug
            AND coalesce(stored.exported_plug_in, stored.plug_in) = reading.plug_in
            AND stored.energy_kwh = reading.energy_kwh
    WHERE stored.load_id = $load_id
),

counted AS (
    SELECT
        known_at,
        sum(exported_count) AS row_count
    FROM session_counts
    WHERE load_id = $load_id AND exported_count > 0
    GROUP BY known_at
),

found AS (
    SELECT
        to_timestamp((epoch_us(unplug) + 3599999999) // 3600000000 * 3600) AS known_at,
        count(*) AS row_count
    FROM reading
    GROUP BY known_at
),

by_hours AS (
    SELECT avg(coalesce(found.row_count >= counted.row_count, FALSE)::INTEGER) AS share
    FROM counted
    LEFT JOIN found ON counted.known_at = found.known_at
)

SELECT coalesce(by_rows.share, by_hours.share, 0)::DOUBLE AS share
FROM by_rows
CROSS JOIN by_hours;
