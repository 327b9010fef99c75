-- One row if most of an export's rows in covered time are stored sessions at another hour, as
-- happens when one of two overlapping exports is read in the wrong zone. A sample is enough.
-- With $is_across, a shared export is held against the fleets' own, or one of those against it.
WITH stored AS NOT MATERIALIZED (
    SELECT *
    FROM sessions
    WHERE
        if($is_across, (fleet = '*') != ($fleet = '*'), fleet = $fleet)
        AND unplug >= $since AND plug_in <= $until AND load_id != $own_load_id
),

stored_days AS MATERIALIZED (
    SELECT
        min(plug_in) AS first_plug_in,
        max(plug_in) AS last_plug_in
    FROM stored
    GROUP BY epoch_us(plug_in) // 86400000000
),

drawn AS MATERIALIZED (
    SELECT
        count(*) OVER () AS row_count,
        line,
        session_id,
        charger_id,
        plug_in,
        energy_kwh,
        epoch(unplug) - epoch(plug_in) AS stay_seconds
    FROM read_parquet($ended_file)
    WHERE
        energy_kwh > 0
        AND plug_in >= (SELECT min(stored_days.first_plug_in) - INTERVAL 20 HOUR FROM stored_days)
        AND plug_in <= (SELECT max(stored_days.last_plug_in) + INTERVAL 20 HOUR FROM stored_days)
    ORDER BY hash(line)
    LIMIT 500
),

-- Cars on a timetable match each other at any shift, so rows that are alike have one vote.
fresh AS MATERIALIZED (
    SELECT DISTINCT ON (energy_kwh, stay_seconds) *
    FROM drawn
    ORDER BY line
),

matches AS (
    SELECT
        fresh.line,
        stored.load_id,
        round((epoch(fresh.plug_in) - epoch(stored.plug_in)) / 900)::INTEGER * 900 AS shift_seconds
    FROM stored
    INNER JOIN fresh ON stored.energy_kwh = fresh.energy_kwh
    WHERE
        abs(epoch(stored.unplug) - epoch(stored.plug_in) - fresh.stay_seconds) < 60
        AND abs(shift_seconds) < 20 * 3600
        AND abs(epoch(fresh.plug_in) - epoch(stored.plug_in) - shift_seconds) < 60
        AND coalesce(
            ltrim(split_part(fresh.charger_id, ' @ ', 1), '0')
            = ltrim(split_part(stored.charger_id, ' @ ', 1), '0'),
            TRUE
        )
        -- Other ids are other sessions, and a long id that is the same makes a correction.
        AND (
            $has_row_numbers OR fresh.session_id IS NULL OR stored.session_id IS NULL
            OR (
                fresh.session_id = stored.session_id AND length(fresh.session_id) < 6
                AND abs(shift_seconds) >= fresh.stay_seconds
            )
        )
),

votes AS MATERIALIZED (
    SELECT
        line,
        min(load_id) AS load_id,
        min(shift_seconds) AS shift_seconds
    FROM matches
    GROUP BY line
    HAVING min(shift_seconds) = max(shift_seconds) AND min(shift_seconds) != 0
),

commonest AS (SELECT mode(shift_seconds) AS shift_seconds FROM votes),

-- A fleet's own export is only a part of the shared one, and can win only that part of the votes.
voters AS (
    SELECT if($is_across, least(1, (SELECT count(*) FROM stored) / max(row_count)), 1) AS share
    FROM drawn
)

SELECT
    commonest.shift_seconds,
    list(DISTINCT loads.file_name ORDER BY loads.file_name) AS file_names,
    list(DISTINCT loads.load_id ORDER BY loads.load_id) AS load_ids
FROM votes
-- Summer time moves the shift by an hour for part of the year.
INNER JOIN commonest ON abs(votes.shift_seconds - commonest.shift_seconds) IN (0, 3600)
INNER JOIN loads ON votes.load_id = loads.load_id
GROUP BY commonest.shift_seconds
HAVING
    count(*) >= 3 AND 2 * count(*) > (SELECT voters.share FROM voters) * (
        SELECT count(DISTINCT fresh.line)
        FROM fresh
        CROSS JOIN commonest AS shift
        INNER JOIN stored_days
            ON
                epoch(fresh.plug_in) - shift.shift_seconds
                BETWEEN epoch(stored_days.first_plug_in) AND epoch(stored_days.last_plug_in)
    );
