-- Brings session_places up to date with the sessions that began from $since to $until, and drops
-- the capacity that was kept of that time.
-- makes: seen_places
CREATE OR REPLACE TEMP TABLE seen_places AS
WITH seen AS (
    SELECT * EXCLUDE (place_id) FROM session_places
    UNION ALL
    SELECT
        fleet AS feed,
        site,
        charger_id,
        plug_in AS first_plug_in,
        plug_in AS last_plug_in,
        unplug AS first_unplug
    FROM sessions
    WHERE plug_in >= $since AND plug_in < $until
    UNION ALL
    SELECT
        fleet AS feed,
        site,
        charger_id,
        plug_in AS first_plug_in,
        plug_in AS last_plug_in,
        NULL AS first_unplug
    FROM open_sessions
)

SELECT
    feed,
    site,
    charger_id,
    min(first_plug_in) AS first_plug_in,
    max(last_plug_in) AS last_plug_in,
    min(first_unplug) AS first_unplug
FROM seen
GROUP BY feed, site, charger_id;

DELETE FROM session_places;

INSERT INTO session_places BY NAME
SELECT * FROM seen_places;

-- A copy in another feed may have run for up to a week longer.
DELETE FROM kept_capacity
WHERE
    hour_start >= $since AND hour_start < $until::TIMESTAMPTZ + to_hours(
        (SELECT if(count(DISTINCT seen_places.feed) > 1, 168, 0) FROM seen_places)
    );
