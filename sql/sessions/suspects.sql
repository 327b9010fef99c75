-- suspects: one row for each candidate that may not count as it stands. They are few in most
-- loads, and finding them by hashes spares the rest the sorting that the rules need.
INSERT INTO candidates BY NAME
SELECT
    * EXCLUDE (fleet, exported_plug_in, plug_in),
    coalesce(exported_plug_in, plug_in) AS plug_in,
    FALSE AS is_new,
    plug_in AS counted_from
FROM sessions
WHERE fleet = $fleet AND unplug >= $context_since AND plug_in <= $context_until;

INSERT INTO candidates BY NAME
SELECT
    * EXCLUDE (fleet, exported_plug_in, reason),
    FALSE AS is_new,
    reason AS old_reason
FROM uncounted_sessions
WHERE
    fleet = $fleet AND unplug >= $context_since AND plug_in <= $context_until
    AND reason != 'read again';

CREATE OR REPLACE TEMP TABLE suspects AS
WITH shared_ids AS (
    SELECT hash(session_id) AS key
    FROM candidates
    WHERE session_id IS NOT NULL
    GROUP BY key
    HAVING count(*) > 1
),

shared_times AS (
    SELECT hash(epoch_us(plug_in), epoch_us(unplug) + 1) AS key
    FROM candidates
    GROUP BY key
    HAVING count(*) > 1
),

-- A spreadsheet drops the seconds. Only rows of different loads are compared in this way.
shared_minutes AS (
    SELECT
        hash(
            epoch_us(plug_in) // 60000000, epoch_us(unplug) // 60000000 + 1, round(energy_kwh, 3)
        ) AS key
    FROM candidates
    WHERE (SELECT NOT bool_and(stored.is_new) FROM candidates AS stored)
    GROUP BY key
    HAVING min(load_id) != max(load_id)
),

shared_starts AS (
    SELECT hash(charger_id, plug_in) AS key
    FROM candidates
    WHERE charger_id IS NOT NULL AND port IS NULL
    GROUP BY key
    HAVING count(*) > 1
),

neighbours AS (
    SELECT rowid AS row_key
    FROM candidates
    WHERE charger_id IS NOT NULL AND (port IS NOT NULL OR meter_start IS NOT NULL)
    WINDOW
        on_port AS (
            PARTITION BY hash(charger_id, port) ORDER BY plug_in
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        )
    QUALIFY
        epoch(plug_in) <= epoch(max(unplug) OVER on_port) + 900
        OR epoch(lead(plug_in) OVER on_port) <= epoch(unplug) + 900
)

SELECT
    candidates.*,
    candidates.rowid AS row_key
FROM candidates
WHERE
    hash(candidates.session_id) IN (SELECT shared_ids.key FROM shared_ids)
    OR hash(epoch_us(candidates.plug_in), epoch_us(candidates.unplug) + 1) IN (
        SELECT shared_times.key FROM shared_times
    )
    OR hash(
        epoch_us(candidates.plug_in) // 60000000, epoch_us(candidates.unplug) // 60000000 + 1,
        round(candidates.energy_kwh, 3)
    ) IN (SELECT shared_minutes.key FROM shared_minutes)
    OR hash(candidates.charger_id, candidates.plug_in) IN (
        SELECT shared_starts.key FROM shared_starts
    )
    OR candidates.rowid IN (SELECT neighbours.row_key FROM neighbours)
    OR candidates.record_id IN (
        SELECT credits.record_id FROM session_credits AS credits
        WHERE credits.fleet = $fleet
    )
    OR candidates.chain_start IS NOT NULL
    OR candidates.old_reason IS NOT NULL
    OR candidates.counted_from != candidates.plug_in
    OR candidates.load_id = $withdrawn_id
    OR candidates.energy_kwh > 1 + coalesce(2 * candidates.charger_kw, $fastest_kw)
    * (epoch(candidates.unplug) - epoch(candidates.plug_in) + 60) / 3600;

-- One row for each two suspects that are versions of one session, going by its id. An id alone
-- is not enough, since exports number their rows and chargers reuse their counters.
CREATE OR REPLACE TEMP TABLE versions AS
WITH named AS (
    SELECT
        suspects.*,
        exports.has_row_numbers,
        split_part(suspects.charger_id, ' @ ', 1) AS bare_charger,
        epoch_us(suspects.plug_in) // (8 * 86400000000) AS period
    FROM suspects
    INNER JOIN session_exports AS exports ON suspects.load_id = exports.load_id
    WHERE suspects.session_id IS NOT NULL AND NOT exports.is_withdrawn
),

nearby AS (
    SELECT
        *,
        period + unnest([-1, 0, 1]) AS near_period
    FROM named
)

SELECT
    one.row_key,
    other.row_key AS other_key,
    one.load_id,
    other.load_id AS other_load_id,
    (one.plug_in, one.unplug, one.energy_kwh)
    = (other.plug_in, other.unplug, other.energy_kwh) AS is_equal,
    one.unplug < other.unplug AND one.energy_kwh < other.energy_kwh AS is_earlier_state
FROM nearby AS one
INNER JOIN named AS other ON one.session_id = other.session_id AND one.near_period = other.period
WHERE
    one.row_key != other.row_key
    AND CASE
        -- A copy that has only lost its seconds corrects nothing.
        WHEN
            one.load_id != other.load_id AND one.energy_kwh = other.energy_kwh
            AND (one.plug_in, one.unplug) != (other.plug_in, other.unplug)
            AND epoch_us(one.plug_in) // 60000000 = epoch_us(other.plug_in) // 60000000
            AND epoch_us(one.unplug) // 60000000 = epoch_us(other.unplug) // 60000000
            THEN FALSE
        WHEN
            one.port != other.port OR (
                one.charger_id NOT IN (other.charger_id, other.bare_charger)
                AND one.bare_charger != other.charger_id
            )
            -- Renamed between two exports.
            THEN
                one.load_id != other.load_id AND one.plug_in = other.plug_in
                AND NOT (one.has_row_numbers OR other.has_row_numbers)
                AND length(one.session_id) >= 6
        WHEN one.plug_in = other.plug_in OR one.unplug = other.unplug THEN TRUE
        WHEN one.has_row_numbers OR other.has_row_numbers
            THEN
                one.plug_in < other.unplug AND other.plug_in < one.unplug
                AND (one.energy_kwh = other.energy_kwh OR one.charger_id = other.charger_id)
        WHEN one.plug_in < other.unplug AND other.plug_in < one.unplug THEN TRUE
        -- Moved by a correction, unless one follows the other as the parts of a split session do.
        ELSE
            one.load_id != other.load_id AND length(one.session_id) >= 6
            AND abs(epoch(one.plug_in) - epoch(other.plug_in)) <= 12 * 3600
            AND one.energy_kwh = other.energy_kwh
    END;

-- A CDR need not name its Session. Two that share most of their time on a port are one stay.
INSERT INTO versions
SELECT
    told.row_key,
    billed.row_key AS other_key,
    told.load_id,
    billed.load_id AS other_load_id,
    (told.plug_in, told.unplug, told.energy_kwh)
    = (billed.plug_in, billed.unplug, billed.energy_kwh) AS is_equal,
    TRUE AS is_earlier_state
FROM suspects AS told
INNER JOIN suspects AS billed ON told.charger_id = billed.charger_id AND told.port = billed.port
WHERE
    told.record_id LIKE 'session %' AND billed.record_id NOT LIKE 'session %'
    AND 2 * epoch(least(told.unplug, billed.unplug) - greatest(told.plug_in, billed.plug_in))
    > least(epoch(told.unplug - told.plug_in), epoch(billed.unplug - billed.plug_in));

-- A file in which every row changes a stored session is a list of corrections, however old,
-- unless it only shows those sessions part of the way through.
UPDATE session_exports
SET
    reach = (
        SELECT max(exports.reach) FROM session_exports AS exports
        WHERE exports.fleet = $fleet AND NOT exports.is_withdrawn
    )
WHERE
    load_id = $load_id AND (
        SELECT
            count(DISTINCT versions.row_key) = $ended_count
            AND NOT bool_or(versions.is_equal) AND NOT bool_and(versions.is_earlier_state)
        FROM versions
        WHERE versions.load_id = $load_id AND versions.other_load_id != $load_id
    );
