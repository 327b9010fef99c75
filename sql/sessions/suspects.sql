-- suspects: one row for each candidate that may not count as it stands. They are few in most
-- loads, and finding them by hashes spares the rest the sorting that the rules need.
-- shared_ids and shared_times hold the hashes of sessions/hashes that occur more than once.
-- given: shared_ids, shared_times
-- needs: candidates, roundings
-- makes: suspects
CREATE OR REPLACE TEMP TABLE suspects AS
WITH shared_starts AS (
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
    OR candidates.rowid IN (SELECT roundings.row_key FROM roundings)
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
