-- repeats: one row for each suspect, with the reason if it is cancelled or another row tells of
-- the same session better. The rules look at rows and exports, and at the order of loading only
-- to break a tie, so overlapping exports give the same sessions in either order.
-- needs: roundings, suspects, versions
-- makes: repeats
CREATE OR REPLACE TEMP TABLE repeats AS
WITH dated AS MATERIALIZED (
    SELECT
        suspects.*,
        exports.has_row_numbers,
        coalesce(suspects.record_id LIKE 'session %', FALSE) AS is_unbilled,
        suspects.site IS NOT NULL AS has_site,
        -- A charger's id holds its site. Without one, the site is all that tells where a car was.
        if(suspects.charger_id IS NULL, suspects.site, NULL) AS lone_site,
        -- 1 is the most trusted.
        row_number() OVER (
            ORDER BY
                -- What is billed stands above an OCPI Session, whichever was updated last.
                is_unbilled ASC,
                suspects.updated_at DESC NULLS LAST, exports.reach DESC, suspects.load_id DESC,
                suspects.unplug DESC, suspects.line DESC
        ) AS own_trust,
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

-- Of equal rows, one that names its site takes the place of a more trusted one that does not.
promoted AS (
    SELECT
        one.row_key,
        min(other.own_trust) - 0.5 + one.own_trust / 1e9 AS trust
    FROM versions
    INNER JOIN dated AS one ON versions.row_key = one.row_key
    INNER JOIN dated AS other ON versions.other_key = other.row_key
    WHERE
        versions.is_equal AND one.has_site AND NOT other.has_site
        AND one.is_unbilled = other.is_unbilled
    GROUP BY one.row_key, one.own_trust
),

ranked AS MATERIALIZED (
    SELECT
        dated.* EXCLUDE (own_trust),
        least(dated.own_trust, promoted.trust) AS trust
    FROM dated
    LEFT JOIN promoted ON dated.row_key = promoted.row_key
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
                id_reason, plug_in, unplug, round(energy_kwh, 3), charger_id, port, lone_site,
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
                    OR (
                        detail = 0 AND (is_nameless OR first(is_nameless) OVER anywhere)
                        AND coalesce(lone_site = first(lone_site) OVER anywhere, TRUE)
                    )
                    -- Two cars do not agree to the second.
                    OR (epoch(plug_in) % 60 != 0 AND epoch(unplug) % 60 != 0)
                )
                THEN 'repeat'
        END AS value_reason
    FROM batches
    WINDOW
        anywhere AS (
            PARTITION BY id_reason, plug_in, unplug, round(energy_kwh, 3)
            ORDER BY detail DESC, car_count DESC, has_site DESC, trust ASC
        ),
        on_charger AS (
            PARTITION BY
                id_reason, plug_in, unplug, round(energy_kwh, 3), charger_id, port, lone_site
            ORDER BY car_count DESC, has_site DESC, trust ASC
        )
),

-- Of one session in two layouts, the row that shows more stands.
shown AS MATERIALIZED (
    SELECT
        by_values.row_key,
        by_values.load_id,
        by_values.car_count,
        epoch(by_values.plug_in) % 60 != 0 OR epoch(by_values.unplug) % 60 != 0 AS has_seconds,
        row_number() OVER (
            ORDER BY
                by_values.is_unbilled ASC, by_values.car_count DESC, by_values.has_site DESC,
                has_seconds DESC, steps.stay_step_seconds ASC NULLS FIRST,
                steps.energy_step_kwh ASC, by_values.detail DESC, by_values.trust ASC
        ) AS place
    FROM by_values
    LEFT JOIN export_steps AS steps ON by_values.load_id = steps.load_id
    WHERE
        by_values.value_reason IS NULL
        AND by_values.row_key IN (SELECT roundings.row_key FROM roundings)
),

claims AS (
    SELECT
        roundings.row_key,
        roundings.other_key,
        one.load_id,
        count(*) OVER (PARTITION BY roundings.row_key) AS original_count,
        row_number() OVER (
            PARTITION BY roundings.other_key, one.load_id
            ORDER BY roundings.is_same_id DESC NULLS LAST, one.place ASC
        ) AS turn
    FROM roundings
    INNER JOIN shown AS one ON roundings.row_key = one.row_key
    INNER JOIN shown AS other ON roundings.other_key = other.row_key
    WHERE
        other.place < one.place AND (
            coalesce(roundings.is_same_id, TRUE) OR roundings.is_rounded
            OR one.has_seconds != other.has_seconds
            OR (roundings.is_same_charger AND other.car_count = 1)
        )
),

-- A row has one copy in an export: any more are cars that look like it. Where several lay claim to
-- it the copy is kept on file, or the next judgement would take one of the others for it.
granted AS (
    SELECT
        row_key,
        count(*) OVER rivals > 1 AS is_contested
    FROM claims
    WINDOW rivals AS (PARTITION BY other_key, load_id)
    QUALIFY turn <= max(original_count) OVER rivals
),

copies AS (
    SELECT
        row_key,
        if(bool_or(is_contested), 'rounded copy', 'repeat') AS reason
    FROM granted
    GROUP BY row_key
),

by_precision AS (
    SELECT
        by_values.* EXCLUDE (value_reason, batch, alike_count, car_count),
        coalesce(copies.reason, by_values.value_reason) AS value_reason
    FROM by_values
    LEFT JOIN copies ON by_values.row_key = copies.row_key
)

-- Without an id to go by, a session is known by where and when it began.
SELECT
    * EXCLUDE (
        void_reason, id_reason, value_reason, detail, is_nameless, is_unbilled, has_site, lone_site
    ),
    CASE
        WHEN value_reason IS NOT NULL THEN value_reason
        WHEN detail = 2 AND row_number() OVER same_start > 1 THEN 'superseded'
        WHEN
            first(load_id) OVER same_start != load_id
            AND is_nameless AND first(is_nameless) OVER same_start
            AND (charger_id IS NOT NULL OR session_id IS NULL)
            THEN 'superseded'
    END AS reason
FROM by_precision
WINDOW same_start AS (
    PARTITION BY
        value_reason, charger_id, port, lone_site, plug_in, if(charger_id IS NULL, unplug, NULL)
    ORDER BY trust
);
