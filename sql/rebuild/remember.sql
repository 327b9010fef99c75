-- Notes the rows of a removed load that no other load holds, so that a pull cannot bring them back
-- unnoticed. No rows.
INSERT INTO removed_sessions
WITH exported AS (
    SELECT
        *,
        NULL AS state
    FROM read_parquet($ended_file)
    UNION ALL BY NAME
    SELECT * FROM read_parquet($other_file)
    WHERE state != 'rejected'
),

marks AS (
    SELECT
        if(state = 'credit', record_id, NULL) AS record_id,
        charger_id,
        plug_in,
        unplug,
        if(state IS NULL, energy_kwh, NULL) AS energy_kwh
    FROM exported
    WHERE
        state IS DISTINCT FROM 'credit' OR record_id NOT IN (
            SELECT credits.record_id FROM session_credits AS credits
            WHERE credits.fleet = $fleet
        )
    EXCEPT
    SELECT
        NULL AS record_id,
        charger_id,
        coalesce(exported_plug_in, plug_in) AS plug_in,
        unplug,
        energy_kwh
    FROM sessions
    WHERE fleet = $fleet AND unplug >= $first_plug_in AND plug_in <= $last_unplug
    EXCEPT
    SELECT
        NULL AS record_id,
        charger_id,
        plug_in,
        NULL AS unplug,
        NULL AS energy_kwh
    FROM open_sessions
    WHERE fleet = $fleet
)

SELECT
    $fleet AS fleet,
    $source AS source,
    $load_id AS load_id,
    marks.*
FROM marks;
