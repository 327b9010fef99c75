-- feed_days: one row for each day of each feed that has been judged. Fleets share feeds, so the
-- rows stay for as long as the loads and the hour of $known_by are the same.
-- optional: feed_days
-- makes: feed_days, site_flaws
CREATE TEMP TABLE IF NOT EXISTS feed_days (
    feed VARCHAR, day DATE, session_count BIGINT, usual_count BIGINT,
    -- 1 to 4: covered, low, dropped, missing.
    flaw INTEGER,
    known_hour TIMESTAMPTZ, last_load_id INTEGER
);

DELETE FROM feed_days
WHERE
    known_hour != date_trunc('hour', $known_by::TIMESTAMPTZ)
    OR last_load_id != (SELECT max(loads.load_id) FROM loads);

-- site_flaws: filled by duties.sql, for a fleet with several feeds.
CREATE OR REPLACE TEMP TABLE site_flaws (day DATE, flaw INTEGER);

-- One row for each feed that $fleet's sessions had come in by $known_by, with the day of the first.
-- A fleet that has had none is empty on the days of the exports that they would come in.
WITH feeds AS (
    SELECT
        feed,
        min(first_plug_in) FILTER (
            WHERE fleet = $fleet AND first_unplug <= $known_by
            AND coalesce($members_on::DATE >= first_day AND $members_on::DATE < end_day, TRUE)
        ) AS first_plug_in,
        bool_or(fleet = $fleet) AS has_routes,
        min(leaves_on) AS first_leaves_on
    FROM site_routes
    GROUP BY feed
)

SELECT
    feed,
    timezone('America/New_York', first_plug_in)::DATE AS first_seen,
    first_leaves_on < timezone('America/New_York', $known_by::TIMESTAMPTZ)::DATE AS has_leavers,
    feed IN (SELECT feed_days.feed FROM feed_days) AS is_judged
FROM feeds
QUALIFY
    first_plug_in IS NOT NULL OR count(first_plug_in) OVER () = 0 AND (
        has_routes OR feed = '*' AND (
            $fleet = '*' OR $fleet IN (SELECT site_list.fleet FROM site_list)
        )
    )
ORDER BY feed;
