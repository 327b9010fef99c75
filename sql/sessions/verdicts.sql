-- verdicts: one row for each suspect that is open to judgement, with where its session starts if
-- it counts, or else the reason why not.
-- needs: repeats
-- makes: verdicts
CREATE OR REPLACE TEMP TABLE verdicts AS
WITH placed AS (
    SELECT
        *,
        if(charger_id IS NULL, hash(session_id, site, 0), hash(charger_id, port, 1)) AS place
    FROM repeats
    WHERE reason IS NULL
),

-- After a restart a charger opens a new row that carries on the running total. The next car in a
-- queue looks much the same, so there must be a sign that it is not one.
parts AS (
    SELECT
        *,
        coalesce(
            epoch(plug_in) - epoch(lag(unplug) OVER in_turn) BETWEEN -60 AND 900
            AND energy_kwh >= lag(energy_kwh) OVER in_turn
            AND (
                (session_id = lag(session_id) OVER in_turn AND NOT has_row_numbers)
                OR chain_start = lag(chain_start) OVER in_turn
                OR charger_id IS NOT NULL AND lag(energy_kwh) OVER in_turn > 0 AND (
                    meter_start = lag(meter_start) OVER in_turn AND meter_start > 0
                    OR port IS NOT NULL AND (
                        -- The same total again, and not a round one as a prepaid limit gives.
                        (energy_kwh = lag(energy_kwh) OVER in_turn AND energy_kwh % 0.5 != 0)
                        -- More than the charger could deliver in this part alone.
                        OR energy_kwh > coalesce(1.1 * charger_kw, $fastest_kw)
                        * (epoch(unplug) - epoch(plug_in) + 60) / 3600
                        AND energy_kwh - lag(energy_kwh) OVER in_turn
                        <= coalesce(1.1 * charger_kw, $fastest_kw)
                        * (epoch(unplug) - epoch(plug_in) + 60) / 3600
                    )
                )
            ),
            FALSE
        ) AS is_resumed
    FROM placed
    WINDOW in_turn AS (PARTITION BY place ORDER BY plug_in, unplug, trust)
),

joined AS (
    SELECT
        *,
        max(plug_in) FILTER (WHERE NOT is_resumed) OVER in_turn AS began_at,
        lead(is_resumed, 1, FALSE) OVER in_turn AS is_continued
    FROM parts
    WINDOW in_turn AS (PARTITION BY place ORDER BY plug_in, unplug, trust)
),

checked AS MATERIALIZED (
    SELECT
        * EXCLUDE (reason),
        CASE
            WHEN is_continued THEN 'continued'
            WHEN epoch(unplug) - epoch(began_at) > 7 * 86400 THEN 'longer than 7 days'
            WHEN
                energy_kwh > 1 + coalesce(2 * charger_kw, $fastest_kw)
                * (epoch(unplug) - epoch(began_at) + 60) / 3600
                THEN 'impossible power'
        END AS reason
    FROM joined
),

on_ports AS (
    SELECT
        *,
        unnest(
            range(epoch_us(began_at) // 86400000000, epoch_us(unplug) // 86400000000 + 1)
        ) AS day_number
    FROM checked
    WHERE reason IS NULL AND charger_id IS NOT NULL AND port IS NOT NULL
),

-- Less than five minutes is clock drift, and cannot put two cars in one capacity slot.
meetings AS MATERIALIZED (
    SELECT DISTINCT
        one.row_key,
        other.row_key AS other_key,
        other.unplug AS other_unplug,
        one.began_at > other.began_at AS is_later,
        one.record_id IS NOT NULL AND other.record_id IS NOT NULL
        AND (epoch(one.began_at) - epoch(other.began_at))
        * (epoch(one.unplug) - epoch(other.unplug)) > 0 AS is_handover
    FROM on_ports AS one
    INNER JOIN on_ports AS other ON one.place = other.place AND one.day_number = other.day_number
    WHERE
        one.row_key != other.row_key
        AND epoch(least(one.unplug, other.unplug))
        - epoch(greatest(one.began_at, other.began_at)) >= 300
),

-- OCPI records are billed, so the energy of both is real. One that outlasts the record before it
-- stands, but only from when the port is free.
delayed AS (
    SELECT
        row_key,
        max(other_unplug) AS free_at
    FROM meetings
    WHERE is_handover AND is_later
    GROUP BY row_key
),

clashes AS (
    SELECT * FROM meetings
    WHERE NOT is_handover
),

clash_counts AS (
    SELECT
        row_key,
        count(*) AS clash_count
    FROM clashes
    GROUP BY row_key
),

-- A row that runs across several others missed its own unplug. Between equals the first stays.
displaced AS (
    SELECT DISTINCT clashes.row_key
    FROM clashes
    INNER JOIN clash_counts AS one ON clashes.row_key = one.row_key
    INNER JOIN clash_counts AS other ON clashes.other_key = other.row_key
    WHERE (one.clash_count, clashes.is_later) > (other.clash_count, FALSE)
),

judged AS (
    SELECT
        repeats.* EXCLUDE (reason, trust, has_row_numbers),
        coalesce(delayed.free_at, checked.began_at) AS began_at,
        coalesce(
            repeats.reason,
            checked.reason,
            if(displaced.row_key IS NULL, NULL, 'port already in use')
        ) AS reason
    FROM repeats
    LEFT JOIN checked ON repeats.row_key = checked.row_key
    LEFT JOIN delayed ON repeats.row_key = delayed.row_key
    LEFT JOIN displaced ON repeats.row_key = displaced.row_key
    -- Rows outside this time were read only as rivals: their own may be out of sight.
    WHERE repeats.unplug >= $since AND coalesce(repeats.counted_from, repeats.plug_in) <= $until
)

SELECT
    * EXCLUDE (began_at),
    if(reason IS NULL, began_at, NULL) AS counts_from
FROM judged;
