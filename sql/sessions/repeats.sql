-- repeats: one row for each suspect, with the reason if it is cancelled or another row tells of
-- the same session better. The rules look at rows and exports, and at the order of loading only
-- to break a tie, so overlapping exports give the same sessions in either order.
CREATE OR REPLACE TEMP TABLE repeats AS
WITH ranked AS MATERIALIZED (
    SELECT
        suspects.*,
        exports.has_row_numbers,
        coalesce(suspects.record_id LIKE 'session %', FALSE) AS is_unbilled,
        -- 1 is the most trusted.
        row_number() OVER (
            ORDER BY
                -- What is billed stands above an OCPI Session, whichever was updated last.
                is_unbilled ASC,
                suspects.updated_at DESC NULLS LAST, exports.reach DESC, suspects.load_id DESC,
                suspects.unplug DESC, suspects.line DESC
        ) AS trust,
        CASE
            WHEN exports.is_withdrawn THEN 'read again'
            WHEN
                suspects.record_id IN (
                    SELECT credits.record_id FROM session_credits AS credits
                    WHERE credits.fleet = $fleet
                )
                THEN 'cancelled'
        END AS void_reason
    FROM suspects
    INNER JOIN session_exports AS exports ON suspects.load_id = exports.load_id
),

outranked AS (
    SELECT
        versions.row_key,
        CASE
            WHEN bool_or(versions.is_equal AND one.is_unbilled = other.is_unbilled) THEN 'repeat'
            WHEN bool_or(one.is_unbilled != other.is_unbilled) THEN 'billed'
            ELSE 'superseded'
        END AS reason
    FROM versions
    INNER JOIN ranked AS one ON versions.row_key = one.row_key
    INNER JOIN ranked AS other ON versions.other_key = other.row_key
    WHERE
        other.trust < one.trust AND other.void_reason IS NULL
        -- Equal rows that may only be numbered are matched below, an export at a time.
        AND NOT (
            versions.is_equal AND one.load_id != other.load_id
            AND (one.has_row_numbers OR other.has_row_numbers)
        )
    GROUP BY versions.row_key
),

by_id AS (
    SELECT
        ranked.*,
        ranked.session_id IS NULL OR ranked.has_row_numbers AS is_nameless,
        (ranked.charger_id IS NOT NULL)::INTEGER + (ranked.port IS NOT NULL)::INTEGER AS detail,
        coalesce(ranked.void_reason, outranked.reason) AS id_reason
    FROM ranked
    LEFT JOIN outranked ON ranked.row_key = outranked.row_key
),

-- Rows with ids of their own add up across exports. Without ids, each export is a count of its own.
batches AS (
    SELECT
        *,
        if(is_nameless, load_id, 0) AS batch,
        count(*) OVER (
            PARTITION BY
                id_reason, plug_in, unplug, round(energy_kwh, 3), charger_id, port,
                if(is_nameless, load_id, 0)
        ) AS alike_count,
        -- A retry is stored two or three times. More, at round times and on no one port, are the
        -- cars of a depot that runs to a timetable.
        if(
            alike_count > 3 AND detail < 2 AND energy_kwh > 0
            AND epoch(plug_in) % 300 = 0 AND epoch(unplug) % 300 = 0,
            alike_count, 1
        ) AS car_count
    FROM by_id
),

-- Equal times and energy are one session, unless something tells two cars apart.
by_values AS (
    SELECT
        *,
        CASE
            WHEN id_reason IS NOT NULL THEN id_reason
            WHEN
                if(
                    first(car_count) OVER on_charger > 1,
                    first(batch) OVER on_charger != batch,
                    row_number() OVER on_charger > 1
                    AND (charger_id IS NOT NULL OR session_id IS NULL)
                )
                THEN 'repeat'
            WHEN
                first(load_id) OVER anywhere != load_id AND (
                    first(detail) OVER anywhere > detail
                    OR (detail = 0 AND (is_nameless OR first(is_nameless) OVER anywhere))
                    -- Two cars do not agree to the second.
                    OR (epoch(plug_in) % 60 != 0 AND epoch(unplug) % 60 != 0)
                )
                THEN 'repeat'
        END AS value_reason
    FROM batches
    WINDOW
        anywhere AS (
            PARTITION BY id_reason, plug_in, unplug, round(energy_kwh, 3)
            ORDER BY detail DESC, car_count DESC, trust ASC
        ),
        on_charger AS (
            PARTITION BY id_reason, plug_in, unplug, round(energy_kwh, 3), charger_id, port
            ORDER BY car_count DESC, trust ASC
        )
),

-- What is left of a row after a spreadsheet has saved it: no seconds and no leading zeros.
blurred AS MATERIALIZED (
    SELECT
        row_key,
        load_id,
        car_count,
        detail,
        trust,
        epoch_us(plug_in) // 60000000 AS plug_in_minute,
        epoch_us(unplug) // 60000000 AS unplug_minute,
        round(energy_kwh, 3) AS kwh,
        epoch(plug_in) % 60 != 0 OR epoch(unplug) % 60 != 0 AS has_seconds,
        if(is_nameless, NULL, ltrim(session_id, '0')) AS own_id,
        ltrim(split_part(charger_id, ' @ ', 1), '0') AS charger,
        nullif(ltrim(split_part(charger_id, ' @ ', 2), '0'), '') AS site,
        ltrim(port, '0') AS socket
    FROM by_values
    WHERE value_reason IS NULL
),

copies AS (
    SELECT one.row_key
    FROM blurred AS one
    INNER JOIN blurred AS other
        ON
            one.plug_in_minute = other.plug_in_minute AND one.unplug_minute = other.unplug_minute
            AND one.kwh = other.kwh
    WHERE
        one.load_id != other.load_id
        AND (one.car_count, one.has_seconds, one.detail, -one.trust)
        < (other.car_count, other.has_seconds, other.detail, -other.trust)
        AND coalesce(one.charger = other.charger, TRUE)
        AND coalesce(one.socket = other.socket, TRUE)
        -- A site may be renamed. Cars at two sites agree only on a round amount.
        AND (coalesce(one.site = other.site, TRUE) OR one.kwh % 0.5 != 0)
        AND (
            coalesce(one.own_id = other.own_id, TRUE) OR one.has_seconds != other.has_seconds
            OR (one.charger = other.charger AND other.car_count = 1)
        )
),

by_minutes AS (
    SELECT
        * EXCLUDE (value_reason, batch, alike_count, car_count),
        if(row_key IN (SELECT copies.row_key FROM copies), 'repeat', value_reason) AS value_reason
    FROM by_values
)

-- Without an id to go by, a session is known by where and when it began.
SELECT
    * EXCLUDE (void_reason, id_reason, value_reason, detail, is_nameless, is_unbilled),
    CASE
        WHEN value_reason IS NOT NULL THEN value_reason
        WHEN detail = 2 AND row_number() OVER same_start > 1 THEN 'superseded'
        WHEN
            first(load_id) OVER same_start != load_id
            AND is_nameless AND first(is_nameless) OVER same_start
            AND (charger_id IS NOT NULL OR session_id IS NULL)
            THEN 'superseded'
    END AS reason
FROM by_minutes
WINDOW same_start AS (
    PARTITION BY value_reason, charger_id, port, plug_in, if(charger_id IS NULL, unplug, NULL)
    ORDER BY trust
);
