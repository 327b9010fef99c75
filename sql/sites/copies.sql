-- Finds again the rows of session_copies that began from $since to $until. Within a feed, repeats
-- were settled as they came in. Across feeds they arise when a home with exports of its own fleets
-- takes up a shared one.
DELETE FROM session_copies
WHERE plug_in >= $since AND plug_in < $until;

INSERT INTO session_copies
WITH stored AS NOT MATERIALIZED (
    SELECT
        fleet AS feed,
        site,
        charger_id,
        port,
        session_id,
        plug_in,
        unplug,
        energy_kwh,
        load_id,
        line,
        TRUE AS is_current
    FROM sessions
    WHERE plug_in >= $since AND plug_in < $until
    UNION ALL
    SELECT
        fleet AS feed,
        site,
        charger_id,
        port,
        session_id,
        plug_in,
        NULL AS unplug,
        NULL AS energy_kwh,
        load_id,
        line,
        gone_at IS NULL AS is_current
    FROM open_sessions
    WHERE plug_in >= $since AND plug_in < $until
),

running_minutes AS (
    SELECT DISTINCT epoch_us(plug_in) // 60000000 AS minute
    FROM open_sessions
),

-- Two rows of one session begin in the same minute, and share an id or their last minute or are
-- not both ended.
clued AS NOT MATERIALIZED (
    SELECT
        *,
        epoch_us(plug_in) // 60000000 AS minute,
        unnest([
            if(session_id IS NULL, NULL, hash(minute, session_id)),
            if(unplug IS NULL, NULL, hash(minute, epoch_us(unplug) // 60000000 + 1, 1)),
            if(minute IN (SELECT running_minutes.minute FROM running_minutes), hash(minute), NULL)
        ]) AS clue
    FROM stored
),

shared_clues AS (
    SELECT clue
    FROM clued
    WHERE clue IS NOT NULL
    GROUP BY clue
    HAVING min(hash(feed)) != max(hash(feed))
),

places AS (
    SELECT DISTINCT
        places.feed,
        places.site,
        places.charger_id,
        routes.is_listed,
        name_key(named_site(places.site, places.charger_id)) AS site_key,
        name_key(split_part(places.charger_id, ' @ ', 1)) AS charger_key,
        places.feed IN (SELECT site_list.fleet FROM site_list) AS is_of_listed_fleet
    FROM session_places AS places
    INNER JOIN site_routes AS routes ON places.place_id = routes.place_id
),

suspects AS MATERIALIZED (
    SELECT
        clued.*,
        places.* EXCLUDE (feed, site, charger_id),
        -- A spreadsheet drops the seconds.
        nullif(epoch_us(clued.plug_in) // 1000000 % 60, 0) AS plug_in_second,
        nullif(epoch_us(clued.unplug) // 1000000 % 60, 0) AS unplug_second,
        (
            clued.unplug IS NOT NULL, clued.is_current, places.is_listed,
            places.site_key IS NOT NULL, clued.feed = '*', clued.load_id
        ) AS trust
    FROM clued
    SEMI JOIN shared_clues ON clued.clue = shared_clues.clue
    INNER JOIN places
        ON
            clued.feed = places.feed AND clued.site IS NOT DISTINCT FROM places.site
            AND clued.charger_id IS NOT DISTINCT FROM places.charger_id
),

pairs AS (
    SELECT
        one.load_id,
        one.line,
        one.plug_in,
        one.unplug IS NULL AS is_running,
        one.session_id = other.session_id AS is_same_id,
        one.site_key = other.site_key AS is_same_site,
        one.charger_key = other.charger_key AND coalesce(one.port = other.port, TRUE)
            AS is_same_port,
        coalesce(one.charger_key = other.charger_key, TRUE) AS may_be_same_charger,
        coalesce(one.plug_in_second = other.plug_in_second, TRUE) AS is_same_start,
        epoch_us(one.unplug) // 60000000 = epoch_us(other.unplug) // 60000000
        AND coalesce(one.unplug_second = other.unplug_second, TRUE)
        AND abs(one.energy_kwh - other.energy_kwh) < 0.051 AS is_same_end
    FROM suspects AS one
    INNER JOIN suspects AS other ON one.clue = other.clue
    WHERE
        one.feed != other.feed AND one.trust < other.trust
        -- Fleets that the list does not speak of are left as they were.
        AND (
            other.is_listed OR (
                other.feed = '*' AND one.is_of_listed_fleet
                AND coalesce(other.site_key, other.charger_key) IS NOT NULL
            )
            OR (one.unplug IS NULL AND one.is_listed)
        )
)

SELECT DISTINCT
    load_id,
    line,
    plug_in
FROM pairs
WHERE
    -- The site or the charger may have been renamed.
    (is_same_start AND is_same_end AND is_same_id)
    OR (
        coalesce(is_same_site, TRUE) AND may_be_same_charger AND is_same_start AND (
            is_same_id OR is_same_end OR (is_running AND (is_same_port OR is_same_id IS NULL))
        )
    );
