-- Marks as gone each car of the last week whose port a later session has taken: some back ends
-- never close a session. A charger whose ports are not named is taken to have one, unless it has
-- held two cars at once. No rows.
-- makes: overtaken_sessions
CREATE OR REPLACE TEMP TABLE overtaken_sessions AS
WITH running AS MATERIALIZED (
    SELECT *
    FROM open_sessions
    WHERE
        fleet = $fleet AND charger_id IS NOT NULL AND gone_at IS NULL
        AND plug_in > $week_ago
),

ended AS MATERIALIZED (
    SELECT
        charger_id,
        port,
        plug_in,
        unplug
    FROM sessions
    WHERE
        fleet = $fleet AND unplug > $month_ago
        AND charger_id IN (SELECT running.charger_id FROM running)
),

shared_chargers AS (
    SELECT DISTINCT charger_id
    FROM ended
    WHERE port IS NULL
    QUALIFY
        epoch(lag(unplug) OVER (PARTITION BY charger_id ORDER BY plug_in)) - epoch(plug_in) >= 300
),

starts AS (
    SELECT
        charger_id,
        port,
        plug_in,
        0 AS load_id,
        0 AS line
    FROM ended
    WHERE plug_in > $week_ago
    UNION ALL
    SELECT
        charger_id,
        port,
        plug_in,
        load_id,
        line
    FROM open_sessions
    WHERE fleet = $fleet AND plug_in > $week_ago AND NOT is_idle
)

SELECT
    running.load_id,
    running.line,
    min(starts.plug_in) AS taken_at
FROM running
INNER JOIN starts
    ON running.charger_id = starts.charger_id AND running.port IS NOT DISTINCT FROM starts.port
WHERE
    -- Of two rows for one start, as two sources give, the later stands.
    (starts.plug_in, starts.load_id, starts.line) > (running.plug_in, running.load_id, running.line)
    AND (
        running.port IS NOT NULL
        OR running.charger_id NOT IN (SELECT shared_chargers.charger_id FROM shared_chargers)
    )
GROUP BY running.load_id, running.line;

UPDATE open_sessions
SET gone_at = overtaken.taken_at
FROM overtaken_sessions AS overtaken
WHERE open_sessions.load_id = overtaken.load_id AND open_sessions.line = overtaken.line;
