-- Records the days that a load covers and the time that it changed.
-- Returns one row with what became of its rows.
-- needs: closed_sessions, removed_values, session_tally
-- makes: load_span
INSERT INTO session_counts
SELECT
    $fleet AS fleet,
    $load_id AS load_id,
    timezone('America/New_York', to_timestamp(plug_in_hour * 3600))::DATE AS plug_in_day,
    timezone('America/New_York', to_timestamp(unplug_hour * 3600))::DATE AS unplug_day,
    to_timestamp(known_hour * 3600) AS known_at,
    sum(exported_count) AS exported_count,
    sum(added_count) AS added_count
FROM session_tally
GROUP BY plug_in_day, unplug_day, known_at
ORDER BY known_at;

CREATE OR REPLACE TEMP TABLE load_span AS
WITH exports AS MATERIALIZED (
    SELECT
        load_id,
        min(unplug_day) AS first_day,
        max(plug_in_day) AS last_day
    FROM session_counts
    WHERE fleet = $fleet AND exported_count > 0
    GROUP BY load_id
),

-- Up to a long weekend between this export and its neighbours may now count as covered too.
own AS (
    SELECT
        coalesce(max(other.last_day + 1) FILTER (
            WHERE this.first_day - other.last_day BETWEEN 1 AND 6
        ), this.first_day) AS first_day,
        coalesce(min(other.first_day - 1) FILTER (
            WHERE other.first_day - this.last_day BETWEEN 1 AND 6
        ), this.last_day) AS last_day
    FROM exports AS this
    CROSS JOIN exports AS other
    WHERE this.load_id = $load_id
    GROUP BY this.first_day, this.last_day
),

own_days AS (
    SELECT first_day + unnest(range(last_day - first_day + 1))::INTEGER AS day
    FROM own
),

changed AS (
    SELECT
        timezone('America/New_York', own_days.day::TIMESTAMP) AS since,
        timezone('America/New_York', (own_days.day + 1)::TIMESTAMP) AS until
    FROM own_days
    WHERE
        NOT EXISTS (
            SELECT 1 FROM exports
            WHERE
                exports.load_id != $load_id
                AND own_days.day BETWEEN exports.first_day AND exports.last_day
        )
    UNION ALL
    SELECT
        first_change AS since,
        last_change AS until
    FROM session_tally
    UNION ALL
    SELECT
        plug_in AS since,
        plug_in + INTERVAL 1 SECOND AS until
    FROM open_sessions
    WHERE load_id = $load_id
    UNION ALL
    SELECT
        plug_in AS since,
        plug_in + INTERVAL 1 SECOND AS until
    FROM closed_sessions
    WHERE load_id != $load_id
)

SELECT
    min(since) AS span_start,
    max(until) AS span_end
FROM changed;

UPDATE loads
SET span_start = load_span.span_start, span_end = load_span.span_end
FROM load_span
WHERE loads.load_id = $load_id;

SELECT
    count(*) AS loaded,
    coalesce(fsum(sessions.energy_kwh), 0) AS energy_kwh,
    (SELECT load_span.span_start FROM load_span) AS span_start,
    (SELECT load_span.span_end FROM load_span) AS span_end,
    (
        SELECT count(*) FROM uncounted_sessions AS uncounted
        WHERE uncounted.load_id = $load_id AND uncounted.reason = 'superseded'
    ) AS outranked
FROM sessions
WHERE
    sessions.load_id = $load_id
    AND hash(
        sessions.plug_in, epoch_us(sessions.unplug) + 1, sessions.energy_kwh,
        sessions.charger_kw
    ) NOT IN (SELECT removed_values.fingerprint FROM removed_values);
