-- Fills site_flaws, for a fleet whose sessions came in several of feed_days: one row for each day.
-- A site is as well covered as the best feed that answers for it, and the fleet as its worst site.
-- needs: feed_days
-- changes: site_flaws
INSERT INTO site_flaws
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
),

-- A feed answers from where the one before it stopped, and the latest goes on answering.
duties AS (
    SELECT
        site,
        feed,
        greatest(member_from, least(first_seen, lag(last_seen) OVER in_turn)) AS first_day,
        least(
            member_until - 1,
            if(last_seen < max(last_seen) OVER (PARTITION BY site), last_seen, NULL)
        ) AS last_day
    FROM sightings
    WINDOW in_turn AS (PARTITION BY site ORDER BY last_seen, first_seen, feed)
),

-- The first sessions of an export plugged in before the time that it covers, which is no hole.
feeds AS (
    SELECT
        feed,
        min(day) AS first_day,
        max(max(day)) OVER () AS last_day
    FROM feed_days
    WHERE list_contains($feeds::VARCHAR[], feed)
    GROUP BY feed
),

days AS (
    SELECT
        feed,
        first_day + unnest(range(last_day - first_day + 1))::INTEGER AS day
    FROM feeds
),

of_sites AS (
    SELECT
        days.day,
        min(coalesce(feed_days.flaw, 4)) AS flaw
    FROM days
    LEFT JOIN feed_days ON days.feed = feed_days.feed AND days.day = feed_days.day
    INNER JOIN duties
        ON days.feed = duties.feed AND days.day BETWEEN duties.first_day AND duties.last_day
    GROUP BY days.day, duties.site
)

SELECT
    day,
    max(flaw) AS flaw
FROM of_sites
GROUP BY day;
