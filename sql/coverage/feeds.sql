-- feed_duties: one row for each site of $fleet and each feed that its sessions came in, with the
-- days on which that feed answers for it. Only places that had a session by $known_by count.
CREATE OR REPLACE TEMP TABLE feed_duties AS
WITH members AS MATERIALIZED (
    SELECT
        site,
        feed,
        -- With $members_on, a member's whole history counts.
        if($members_on::DATE IS NULL, min(first_day), DATE '1970-01-01') AS member_from,
        if($members_on::DATE IS NULL, max(end_day), DATE '3000-01-01') AS member_until,
        timezone('America/New_York', min(first_plug_in))::DATE AS first_seen,
        timezone('America/New_York', least(max(last_plug_in), $known_by))::DATE AS last_seen
    FROM site_routes
    WHERE
        fleet = $fleet AND first_unplug <= $known_by
        AND coalesce($members_on::DATE >= first_day AND $members_on::DATE < end_day, TRUE)
    GROUP BY site, feed
),

-- Sessions that name no site may have gone on under a site's name, in any of the fleet's feeds.
sightings AS (
    SELECT * FROM members
    WHERE site IS NOT NULL
    UNION ALL
    SELECT
        NULL AS site,
        feed,
        min(member_from) AS member_from,
        max(member_until) AS member_until,
        min(first_seen) AS first_seen,
        max(last_seen) AS last_seen
    FROM members
    WHERE
        EXISTS (
            SELECT 1 FROM members AS unnamed
            WHERE unnamed.site IS NULL
        )
    GROUP BY feed
)

-- A feed answers from where the one before it stopped, and the latest goes on answering.
SELECT
    site,
    feed,
    greatest(member_from, least(first_seen, lag(last_seen) OVER in_turn)) AS first_day,
    least(
        member_until - 1, if(last_seen < max(last_seen) OVER (PARTITION BY site), last_seen, NULL)
    ) AS last_day
FROM sightings
WINDOW in_turn AS (PARTITION BY site ORDER BY last_seen, first_seen, feed);

CREATE OR REPLACE TEMP TABLE feed_days (
    feed VARCHAR, day DATE, session_count BIGINT, usual_count BIGINT, status VARCHAR
);

-- One row for each feed to judge. A fleet with no sessions is empty on the days of its exports.
WITH feeds AS (
    SELECT feed FROM feed_duties
    UNION
    SELECT $fleet AS feed
    WHERE $fleet = '*'
    UNION
    SELECT feed FROM site_routes
    WHERE
        NOT EXISTS (SELECT 1 FROM feed_duties)
        AND (fleet = $fleet OR feed = '*' AND $fleet IN (SELECT site_list.fleet FROM site_list))
)

SELECT
    feed,
    feed IN (
        SELECT site_routes.feed FROM site_routes
        WHERE site_routes.leaves_on < timezone('America/New_York', $known_by::TIMESTAMPTZ)::DATE
    ) AS has_leavers
FROM feeds
ORDER BY feed;
