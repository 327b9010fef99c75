-- One row for each standing export with rows in the window, oldest first.
-- has_lost_rows: some were dropped as repeats, and only its file has them now.
-- needs: export_ranges, window_rows
WITH cells AS MATERIALIZED (
    SELECT
        load_id,
        plug_in_day,
        known_at,
        sum(exported_count) AS row_count
    FROM session_counts
    WHERE
        fleet = $fleet AND exported_count > 0
        AND day_start(plug_in_day) >= $window_start AND day_start(plug_in_day) < $window_end
    GROUP BY load_id, plug_in_day, known_at
),

counted AS (
    SELECT
        load_id,
        row_count AS exported_count,
        0 AS stored_count
    FROM cells
    UNION ALL
    SELECT
        load_id,
        0 AS exported_count,
        count(*) AS stored_count
    FROM window_rows
    GROUP BY load_id
),

totals AS (
    SELECT
        load_id,
        sum(exported_count) AS exported_count,
        sum(stored_count) AS stored_count
    FROM counted
    GROUP BY load_id
),

ended AS (
    SELECT
        load_id,
        sum(greatest(exported_count, 0)) AS row_count
    FROM session_counts
    WHERE fleet = $fleet
    GROUP BY load_id
),

standing AS MATERIALIZED (
    SELECT
        exports.* REPLACE (
            coalesce(
                exports.source, nullif(regexp_extract(loads.file_name, $pull_name, 1), '')
            ) AS source
        ),
        loads.file_name,
        loads.sha256,
        loads.loaded_at,
        coalesce(ended.row_count, 0)::BIGINT AS ended_count,
        coalesce(totals.stored_count, 0) > 0 AS has_stored_rows,
        coalesce(totals.exported_count > totals.stored_count, FALSE) AS has_lost_rows,
        coalesce(exports.open_count, loads.row_count - ended_count) > 0 AS may_have_open_rows,
        ranges.since >= $window_start AND ranges.until < $window_end AS is_inside
    FROM session_exports AS exports
    INNER JOIN loads ON exports.load_id = loads.load_id
    INNER JOIN export_ranges AS ranges ON exports.load_id = ranges.load_id
    LEFT JOIN totals ON exports.load_id = totals.load_id
    LEFT JOIN ended ON exports.load_id = ended.load_id
    WHERE
        NOT exports.is_withdrawn AND (
            totals.load_id IS NOT NULL OR list_contains($coming_ids::INTEGER[], exports.load_id)
            OR (ranges.since < $window_end AND ranges.until >= $window_start)
        )
),

pulls AS (
    SELECT
        load_id,
        has_stored_rows,
        lead(load_id) OVER (PARTITION BY source ORDER BY load_id) AS next_load_id
    FROM standing
    WHERE source != $files
),

-- Hourly pulls overlap by days. One that the next pull holds in full need not be read again.
outdone AS (
    SELECT pulls.load_id
    FROM pulls
    INNER JOIN cells AS own ON pulls.load_id = own.load_id
    LEFT JOIN cells AS later
        ON
            pulls.next_load_id = later.load_id AND own.plug_in_day = later.plug_in_day
            AND own.known_at = later.known_at
    WHERE NOT pulls.has_stored_rows
    GROUP BY pulls.load_id
    HAVING bool_and(coalesce(later.row_count, 0) >= own.row_count)
)

SELECT *
FROM standing
WHERE load_id NOT IN (SELECT outdone.load_id FROM outdone)
ORDER BY load_id;
