-- versions: one row for each two suspects that are versions of one session, going by its id. An id
-- alone is not enough, since exports number their rows and chargers reuse their counters.
-- needs: roundings, suspects
-- makes: versions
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
LEFT JOIN roundings ON one.row_key = roundings.row_key AND other.row_key = roundings.other_key
WHERE
    one.row_key != other.row_key
    AND CASE
        -- A copy that has only lost precision corrects nothing, unless it is an OCPI record.
        WHEN
            roundings.row_key IS NOT NULL AND one.record_id IS NULL AND other.record_id IS NULL
            AND (one.plug_in, one.unplug, one.energy_kwh)
            != (other.plug_in, other.unplug, other.energy_kwh)
            THEN FALSE
        WHEN
            one.port != other.port OR one.site != other.site OR (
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

-- A CDR need not name its Session. Two that share most of their time on a port are one stay, if
-- they also agree on its start, its length or its energy.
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
    > least(epoch(told.unplug - told.plug_in), epoch(billed.unplug - billed.plug_in))
    AND (
        abs(epoch(told.plug_in - billed.plug_in)) <= 900
        OR epoch(told.unplug - told.plug_in) / epoch(billed.unplug - billed.plug_in)
        BETWEEN 0.8 AND 1.25
        OR abs(told.energy_kwh - billed.energy_kwh) <= 0.05 * billed.energy_kwh
    );

-- A file in which every row changes a stored session is a list of corrections, however old,
-- unless it only shows those sessions part of the way through.
UPDATE session_exports
SET
    reach = (
        SELECT max(exports.reach) FROM session_exports AS exports
        WHERE exports.fleet = $fleet AND exports.load_id <= $load_id AND NOT exports.is_withdrawn
    )
WHERE
    load_id = $load_id AND (
        SELECT
            count(DISTINCT versions.row_key) = $ended_count::BIGINT
            AND NOT bool_or(versions.is_equal) AND NOT bool_and(versions.is_earlier_state)
        FROM versions
        WHERE versions.load_id = $load_id AND versions.other_load_id < $load_id
    );
