-- lookalikes: one row for each two candidates of different loads whose times and energy agree
-- within the precision that their exports show, each pair both ways round. Whether an export
-- rounds or cuts off is unknown, so a whole step is allowed.
-- needs: candidates
-- makes: lookalikes
CREATE OR REPLACE TEMP TABLE lookalikes AS
WITH busy_hours AS (
    SELECT DISTINCT
        load_id,
        epoch_us(plug_in) // 3600000000 AS hour_number
    FROM candidates
    WHERE (SELECT NOT bool_and(stored.is_new) FROM candidates AS stored)
),

near_hours AS (
    SELECT
        load_id,
        hour_number + unnest([-1, 0, 1]) AS hour_number
    FROM busy_hours
),

shared_hours AS (
    SELECT
        hour_number,
        count(DISTINCT load_id) AS load_count
    FROM near_hours
    GROUP BY hour_number
    HAVING load_count > 1
),

-- Overlapping exports mostly repeat each other exactly. A row that they all have needs no search.
unmatched AS (
    SELECT candidates.rowid AS row_key
    FROM candidates
    INNER JOIN shared_hours ON epoch_us(candidates.plug_in) // 3600000000 = shared_hours.hour_number
    QUALIFY count(DISTINCT candidates.load_id) OVER (
        PARTITION BY
            hash(
                candidates.session_id, candidates.site, candidates.charger_id, candidates.port,
                candidates.plug_in, epoch_us(candidates.unplug) + 1, candidates.energy_kwh
            )
    ) < shared_hours.load_count
),

shown AS MATERIALIZED (
    SELECT
        candidates.rowid AS row_key,
        candidates.load_id,
        candidates.energy_kwh,
        candidates.old_reason,
        epoch(candidates.plug_in)::BIGINT AS start_second,
        epoch(candidates.unplug)::BIGINT AS end_second,
        coalesce(steps.time_step_seconds, 1) AS time_step,
        coalesce(steps.stay_step_seconds, 0) AS stay_step,
        greatest(steps.energy_step_kwh, 0.0005) AS energy_step,
        -- A spreadsheet drops leading zeros.
        if(exports.has_row_numbers, NULL, ltrim(candidates.session_id, '0')) AS own_id,
        ltrim(split_part(candidates.charger_id, ' @ ', 1), '0') AS charger,
        ltrim(candidates.port, '0') AS socket,
        nullif(
            ltrim(
                if(
                    candidates.charger_id IS NULL,
                    candidates.site, split_part(candidates.charger_id, ' @ ', 2)
                ),
                '0'
            ),
            ''
        ) AS site
    FROM candidates
    INNER JOIN session_exports AS exports ON candidates.load_id = exports.load_id
    LEFT JOIN export_steps AS steps ON candidates.load_id = steps.load_id
    WHERE NOT exports.is_withdrawn AND candidates.rowid IN (SELECT unmatched.row_key FROM unmatched)
),

-- A row is filed under every minute and kWh that it could stand for, so that few pairs are tried.
by_minute AS (
    SELECT
        row_key,
        load_id,
        energy_kwh,
        energy_step,
        unnest(
            range((start_second - time_step) // 60, (start_second + time_step) // 60 + 1)
        ) AS minute_number
    FROM shown
),

filed AS MATERIALIZED (
    SELECT
        row_key,
        load_id,
        minute_number,
        unnest(
            generate_series(
                floor(energy_kwh - energy_step)::BIGINT, floor(energy_kwh + energy_step)::BIGINT
            )
        ) AS whole_kwh
    FROM by_minute
),

tried AS (
    SELECT DISTINCT
        one.row_key,
        other.row_key AS other_key
    FROM filed AS one
    INNER JOIN filed AS other
        ON one.minute_number = other.minute_number AND one.whole_kwh = other.whole_kwh
    WHERE one.load_id != other.load_id
),

measured AS (
    SELECT
        tried.*,
        one.load_id,
        other.load_id AS other_load_id,
        one.energy_kwh,
        abs(one.start_second - other.start_second) AS start_gap,
        abs(one.end_second - other.end_second) AS end_gap,
        abs(one.energy_kwh - other.energy_kwh) AS energy_gap,
        greatest(one.time_step, other.time_step) AS start_room,
        start_room + greatest(one.stay_step, other.stay_step) AS end_room,
        greatest(one.energy_step, other.energy_step) AS energy_room,
        (one.time_step, one.stay_step, one.energy_step)
        != (other.time_step, other.stay_step, other.energy_step) AS is_other_layout,
        (one.start_second // 60, one.end_second // 60, round(one.energy_kwh, 3))
        = (other.start_second // 60, other.end_second // 60, round(other.energy_kwh, 3))
            AS is_same_minute,
        one.own_id = other.own_id AS is_same_id,
        coalesce(is_same_id AND length(one.own_id) >= 6, FALSE) AS is_same_long_id,
        one.charger = other.charger AS is_same_charger,
        one.socket = other.socket AS is_same_port,
        one.site = other.site AS is_same_site,
        coalesce('rounded copy' IN (one.old_reason, other.old_reason), FALSE) AS was_matched
    FROM tried
    INNER JOIN shown AS one ON tried.row_key = one.row_key
    INNER JOIN shown AS other ON tried.other_key = other.row_key
)

SELECT
    *,
    is_other_layout AND start_gap < start_room AND end_gap < end_room
    AND energy_gap < energy_room - 1e-9 AS is_within_step,
    is_same_long_id OR (
        coalesce(is_same_charger, TRUE) AND coalesce(is_same_port, TRUE)
        -- A site may be renamed. Cars at two sites agree only on a round amount.
        AND (coalesce(is_same_site, TRUE) OR (is_same_minute AND energy_kwh % 0.5 != 0))
    ) AS may_be_one_place
FROM measured
WHERE
    is_same_minute
    OR (start_gap <= start_room AND end_gap <= end_room AND energy_gap <= energy_room + 1e-9);
