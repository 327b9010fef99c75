-- Stores a slice: new rows that nothing speaks against, and every verdict that is new or changed.
-- changed_verdicts: one row for each such verdict.
-- needs: candidates, load_overlaps, verdicts
-- changes: removed_values, session_tally
-- makes: changed_verdicts
CREATE OR REPLACE TEMP TABLE changed_verdicts AS
SELECT *
FROM verdicts
WHERE is_new OR counts_from IS DISTINCT FROM counted_from OR reason IS DISTINCT FROM old_reason;

DELETE FROM sessions
USING changed_verdicts AS changes
WHERE
    sessions.unplug >= $since AND sessions.plug_in <= $until
    AND sessions.load_id = changes.load_id AND sessions.line = changes.line
    AND NOT changes.is_new;

DELETE FROM uncounted_sessions
USING changed_verdicts AS changes
WHERE
    uncounted_sessions.unplug >= $since AND uncounted_sessions.plug_in <= $until
    AND uncounted_sessions.load_id = changes.load_id AND uncounted_sessions.line = changes.line
    AND NOT changes.is_new;

DELETE FROM session_rejects
USING changed_verdicts AS changes
WHERE
    session_rejects.load_id = changes.load_id AND session_rejects.line = changes.line
    AND changes.old_reason IS NOT NULL;

INSERT INTO sessions BY NAME
WITH counted AS NOT MATERIALIZED (
    SELECT * EXCLUDE (is_new, counted_from, old_reason)
    FROM candidates
    WHERE is_new AND rowid NOT IN (SELECT verdicts.row_key FROM verdicts)
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (is_new, counted_from, old_reason, row_key, reason, counts_from, plug_in),
        counts_from AS plug_in,
        nullif(plug_in, counts_from) AS exported_plug_in
    FROM changed_verdicts
    WHERE reason IS NULL
)

-- In time order, so that a query for a few days skips the rest. Most exports need no sorting.
SELECT
    *,
    $fleet AS fleet
FROM counted
WHERE $is_in_order
UNION ALL
(
    SELECT
        *,
        $fleet AS fleet
    FROM counted
    WHERE NOT $is_in_order
    ORDER BY plug_in
);

-- A plain repeat says nothing that the row it repeats does not, and exports overlap every day.
-- One under its own record id is kept, since a credit of the other would bring it back.
INSERT INTO uncounted_sessions BY NAME
SELECT
    * EXCLUDE (is_new, counted_from, old_reason, row_key, counts_from),
    $fleet AS fleet
FROM changed_verdicts
WHERE
    reason != 'repeat' OR (
        reason = 'repeat' AND record_id IS NOT NULL AND record_id NOT IN (
            SELECT verdicts.record_id FROM verdicts
            WHERE verdicts.reason IS DISTINCT FROM 'repeat' AND verdicts.record_id IS NOT NULL
        )
    )
ORDER BY plug_in;

INSERT INTO session_rejects
SELECT
    $fleet AS fleet,
    changes.load_id,
    loads.file_name,
    changes.line,
    changes.reason,
    format(
        '{:.3f} kWh from {} to {}, {} time', changes.energy_kwh,
        timezone($zone, changes.plug_in), timezone($zone, changes.unplug), $zone
    ) AS detail
FROM changed_verdicts AS changes
INNER JOIN loads ON changes.load_id = loads.load_id
WHERE changes.reason IN ('port already in use', 'impossible power', 'longer than 7 days');

INSERT INTO removed_values
SELECT hash(counted_from, epoch_us(unplug) + 1, energy_kwh, charger_kw)
FROM changed_verdicts
WHERE counted_from IS NOT NULL AND load_id != $load_id;

INSERT INTO session_tally
WITH moves AS (
    SELECT
        unnest([counted_from, counts_from]) AS plug_in,
        unplug,
        energy_kwh,
        charger_kw,
        site,
        charger_id,
        unnest([-1, 1]) AS added_count
    FROM changed_verdicts
),

-- A row that gives way to its equal changes nothing, unless that puts it in another place.
net_moves AS (
    SELECT
        plug_in,
        unplug,
        0 AS exported_count,
        sum(added_count)::BIGINT AS added_count
    FROM moves
    WHERE plug_in IS NOT NULL
    GROUP BY plug_in, unplug, energy_kwh, charger_kw, site, charger_id
    UNION ALL
    SELECT
        plug_in,
        unplug,
        1 AS exported_count,
        (rowid NOT IN (SELECT verdicts.row_key FROM verdicts))::BIGINT AS added_count
    FROM candidates
    WHERE is_new
)

SELECT
    epoch_us(plug_in) // 3600000000 AS plug_in_hour,
    epoch_us(unplug) // 3600000000 AS unplug_hour,
    (epoch_us(unplug) + 3599999999) // 3600000000 AS known_hour,
    sum(exported_count) AS exported_count,
    sum(added_count) AS added_count,
    min(plug_in) FILTER (WHERE added_count != 0) AS first_change,
    max(unplug) FILTER (WHERE added_count != 0) AS last_change
FROM net_moves
GROUP BY plug_in_hour, unplug_hour, known_hour;

-- One row: the new rows that are alike with no port to tell retries from cars, by how they counted,
-- and those that look like the bulk of another export but for their chargers.
WITH alike AS (
    SELECT
        count(*) AS row_count,
        count(*) FILTER (WHERE reason IS NULL) AS counted
    FROM changed_verdicts
    WHERE is_new AND (charger_id IS NULL OR port IS NULL) AND energy_kwh > 0
    GROUP BY plug_in, unplug, energy_kwh, site, charger_id, port
)

SELECT
    coalesce(sum(counted - 1) FILTER (WHERE counted > 1), 0)::BIGINT AS twins,
    coalesce(sum(row_count - 1) FILTER (WHERE counted = 1), 0)::BIGINT AS retries,
    (
        SELECT coalesce(sum(overlap.alike_count - overlap.match_count), 0)::BIGINT
        FROM load_overlaps AS overlap
        WHERE
            overlap.load_id = $load_id
            AND overlap.alike_count - overlap.match_count > greatest(4, overlap.shared_count / 2)
            AND NOT EXISTS (
                SELECT 1 FROM changed_verdicts AS changes
                WHERE
                    changes.reason = 'repeat'
                    AND changes.load_id IN (overlap.load_id, overlap.other_load_id)
            )
    ) AS doubles
FROM alike;
