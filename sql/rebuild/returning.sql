-- returning_rows: one row for each row of an export that went with one of the loads $load_ids.
-- Returns one row for each such load, with how many.
-- makes: returning_rows
CREATE OR REPLACE TEMP TABLE returning_rows AS
WITH exported AS (
    SELECT
        *,
        'ended' AS state
    FROM read_parquet($ended_file)
    UNION ALL BY NAME
    SELECT * FROM read_parquet($other_file)
    WHERE state != 'rejected'
)

SELECT
    exported.line,
    exported.state,
    max(removed.load_id) AS load_id
FROM exported
INNER JOIN removed_sessions AS removed
    ON
        exported.plug_in IS NOT DISTINCT FROM removed.plug_in
        AND exported.unplug IS NOT DISTINCT FROM removed.unplug
        AND exported.charger_id IS NOT DISTINCT FROM removed.charger_id
        AND if(exported.state = 'ended', exported.energy_kwh, NULL)
        IS NOT DISTINCT FROM removed.energy_kwh
        AND if(exported.state = 'credit', exported.record_id, NULL)
        IS NOT DISTINCT FROM removed.record_id
WHERE list_contains($load_ids::INTEGER[], removed.load_id)
GROUP BY exported.line, exported.state;

SELECT
    load_id,
    count(*) FILTER (WHERE state = 'ended') AS ended,
    count(*) FILTER (WHERE state = 'open') AS open,  -- noqa: RF04
    count(*) FILTER (WHERE state = 'credit') AS credits
FROM returning_rows
GROUP BY load_id
ORDER BY load_id;
