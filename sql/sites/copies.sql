-- Finds again the rows of session_copies that began from $since to $until. Within a feed, repeats
-- were settled as they came in. Across feeds they arise when a home with exports of its own fleets
-- takes up a shared one. A rounded copy may begin a minute away, so the edges are looked past.
DELETE FROM session_copies
WHERE
    plug_in >= $since::TIMESTAMPTZ - INTERVAL 1 MINUTE
    AND plug_in < $until::TIMESTAMPTZ + INTERVAL 1 MINUTE;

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
    WHERE
        plug_in >= $since::TIMESTAMPTZ - INTERVAL 2 MINUTE
        AND plug_in < $until::TIMESTAMPTZ + INTERVAL 2 MINUTE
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
    WHERE
        plug_in >= $since::TIMESTAMPTZ - INTERVAL 2 MINUTE
        AND plug_in < $until::TIMESTAMPTZ + INTERVAL 2 MINUTE
),

running_minutes AS (
    SELECT DISTINCT epoch_us(plug_in) // 60000000 AS minute
    FROM open_sessions
),

both_feeds AS (
    SELECT
        max(first_plug_in) - INTERVAL 1 MINUTE AS first_plug_in,
        min(last_plug_in) + INTERVAL 1 MINUTE AS last_plug_in
    FROM (
        SELECT
            min(first_plug_in) AS first_plug_in,
            max(last_plug_in) AS last_plug_in
        FROM session_places
        GROUP BY feed = '*'
    ) AS sides
    HAVING count(*) = 2
),

-- Two rows of one session begin in the same minute, and share an id or their last minute or are
-- not both ended. If a layout rounds, a fleet's own row is a minute and a kWh from the shared one.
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
    UNION ALL
    SELECT
        stored.*,
        epoch_us(stored.plug_in) // 60000000 AS minute,
        unnest(list_transform(
            if(stored.feed = '*', [4], range(9)),
            LAMBDA near: hash(minute + near // 3, floor(stored.energy_kwh)::BIGINT + near % 3, 2)
        )) AS clue
    FROM stored
    INNER JOIN both_feeds
        ON stored.plug_in BETWEEN both_feeds.first_plug_in AND both_feeds.last_plug_in
    WHERE stored.unplug IS NOT NULL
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
        coalesce(steps.time_step_seconds, 1) AS time_step,
        coalesce(steps.stay_step_seconds, 0) AS stay_step,
        greatest(steps.energy_step_kwh, 0.0005) AS energy_step,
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
    LEFT JOIN export_steps AS steps ON clued.load_id = steps.load_id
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
        one.minute = other.minute
        AND coalesce(one.plug_in_second = other.plug_in_second, TRUE) AS is_same_start,
        epoch_us(one.unplug) // 60000000 = epoch_us(other.unplug) // 60000000
        AND coalesce(one.unplug_second = other.unplug_second, TRUE)
        AND abs(one.energy_kwh - other.energy_kwh) < 0.051 AS is_same_end,
        greatest(one.time_step, other.time_step) AS start_room,
        start_room + greatest(one.stay_step, other.stay_step) AS end_room,
        '*' IN (one.feed, other.feed)
        AND coalesce(one.port = other.port, TRUE)
        AND abs(epoch(one.plug_in) - epoch(other.plug_in)) <= start_room
        AND abs(epoch(one.unplug) - epoch(other.unplug)) <= end_room
        AND abs(one.energy_kwh - other.energy_kwh) < greatest(one.energy_step, other.energy_step)
            AS is_within_step,
        -- In a whole network, some car agrees with a coarse row by chance.
        one.is_of_listed_fleet AND end_room <= 600 AS needs_no_name
    FROM suspects AS one
    INNER JOIN suspects AS other ON one.clue = other.clue
    WHERE
        one.feed != other.feed AND one.trust < other.trust
        AND one.plug_in >= $since::TIMESTAMPTZ - INTERVAL 1 MINUTE
        AND one.plug_in < $until::TIMESTAMPTZ + INTERVAL 1 MINUTE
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
    )
    OR (
        coalesce(is_same_site, TRUE) AND may_be_same_charger AND is_within_step
        AND (is_same_id OR is_same_port OR needs_no_name)
    );
