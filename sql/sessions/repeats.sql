-- repeats: one row for each suspect, with the reason if it is cancelled or another row tells of
-- the same session better. The rules look at rows and exports, and at the order of loading only
-- to break a tie, so overlapping exports give the same sessions in either order.
CREATE OR REPLACE TEMP TABLE repeats AS
WITH ranked AS MATERIALIZED (
    SELECT
        suspects.*,
        exports.has_row_numbers,
        -- 1 is the most trusted.
        row_number() OVER (
            ORDER BY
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
        if(bool_or(versions.is_equal), 'repeat', 'superseded') AS reason
    FROM versions
    INNER JOIN ranked AS one ON versions.row_key = one.row_key
    INNER JOIN ranked AS other ON versions.other_key = other.row_key
    WHERE other.trust < one.trust AND other.void_reason IS NULL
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

-- Equal times and energy are one session, unless something tells two cars apart.
by_values AS (
    SELECT
        *,
        CASE
            WHEN id_reason IS NOT NULL THEN id_reason
            WHEN row_number() OVER on_charger > 1 AND (charger_id IS NOT NULL OR session_id IS NULL)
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
    FROM by_id
    WINDOW
        anywhere AS (
            PARTITION BY id_reason, plug_in, unplug, round(energy_kwh, 3)
            ORDER BY detail DESC, trust ASC
        ),
        on_charger AS (
            PARTITION BY id_reason, plug_in, unplug, round(energy_kwh, 3), charger_id, port
            ORDER BY trust
        )
)

-- Without an id to go by, a session is known by where and when it began.
SELECT
    * EXCLUDE (void_reason, id_reason, value_reason, detail, is_nameless),
    CASE
        WHEN value_reason IS NOT NULL THEN value_reason
        WHEN detail = 2 AND row_number() OVER same_start > 1 THEN 'superseded'
        WHEN
            first(load_id) OVER same_start != load_id
            AND is_nameless AND first(is_nameless) OVER same_start
            AND (charger_id IS NOT NULL OR session_id IS NULL)
            THEN 'superseded'
    END AS reason
FROM by_values
WINDOW same_start AS (
    PARTITION BY value_reason, charger_id, port, plug_in, if(charger_id IS NULL, unplug, NULL)
    ORDER BY trust
);
