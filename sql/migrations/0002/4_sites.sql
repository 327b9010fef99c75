-- A feed is what sessions are stored under: a fleet's name, or '*' for a shared export. Without a
-- list of sites a fleet is its feed. With one, site_routes says whose each stored session is.

-- One row for each run of days of each line of each list, with what it takes from its site's lines.
CREATE TABLE site_list_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    site VARCHAR NOT NULL,
    -- NULL covers every charger whose export names the site.
    charger_id VARCHAR,
    fleet VARCHAR NOT NULL,
    charger_kw DOUBLE,
    limit_kw DOUBLE,
    -- Both included. NULL is open.
    first_day DATE,
    last_day DATE
);

-- The rows of the list in force.
CREATE VIEW site_list AS
SELECT *
FROM site_list_rows
WHERE
    load_id = (
        SELECT max(lists.load_id) FROM site_list_rows AS lists
        WHERE lists.load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
    );

-- One row for each list and each fleet for which it differs from the list before it.
CREATE TABLE site_list_changes (
    load_id INTEGER NOT NULL,
    -- NULL for every fleet.
    fleet VARCHAR,
    span_start TIMESTAMPTZ NOT NULL,
    span_end TIMESTAMPTZ NOT NULL
);

-- The next four tables follow from the sessions and the list. Without a list they are empty.

-- One row for each site and charger that a feed's sessions name, as they name them.
CREATE TABLE session_places (
    feed VARCHAR NOT NULL,
    site VARCHAR,
    charger_id VARCHAR,
    first_plug_in TIMESTAMPTZ NOT NULL,
    last_plug_in TIMESTAMPTZ NOT NULL,
    -- NULL while all its sessions are running.
    first_unplug TIMESTAMPTZ,
    -- Shared by the chargers of a site that the list treats alike.
    place_id INTEGER
);

-- One row for each place_id and each run of days in which the list says the same of it. The runs
-- of a place cover all time.
CREATE TABLE site_routes (
    place_id INTEGER NOT NULL,
    feed VARCHAR NOT NULL,
    exported_site VARCHAR,
    exported_charger VARCHAR,
    -- The route takes every charger of exported_site.
    is_whole_site BOOLEAN NOT NULL,
    -- Some line of the list names the place, on these days or on others.
    is_listed BOOLEAN NOT NULL,
    -- NULL where the sessions count for no fleet.
    fleet VARCHAR,
    site VARCHAR,
    -- Shared by the routes of one fleet, site and limit.
    supply_id INTEGER NOT NULL,
    charger_kw DOUBLE,
    limit_kw DOUBLE,
    -- end_day is the first day after the run, and the instants are those at which the days begin.
    first_day DATE NOT NULL,
    end_day DATE NOT NULL,
    counts_from TIMESTAMPTZ NOT NULL,
    counts_until TIMESTAMPTZ NOT NULL,
    -- The run before it is in the same fleet.
    is_continued BOOLEAN NOT NULL,
    -- The place's last day in any fleet, if it has one.
    leaves_on DATE,
    first_plug_in TIMESTAMPTZ NOT NULL,
    last_plug_in TIMESTAMPTZ NOT NULL,
    first_unplug TIMESTAMPTZ
);

-- One row for each stored session, ended or running, that another feed tells of better.
CREATE TABLE session_copies (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    plug_in TIMESTAMPTZ NOT NULL
);

-- One row for each hour of a fleet's recent history, where the exports are so large that a bid
-- should not have to work it out. Any row may be deleted.
CREATE TABLE kept_capacity (
    fleet VARCHAR NOT NULL,
    -- Of the routes and the settings that it was worked out with.
    digest UBIGINT NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    both_mw DOUBLE NOT NULL,
    up_mw DOUBLE NOT NULL,
    down_mw DOUBLE NOT NULL
);

-- The linter takes a macro's parameters for types and columns, and would indent its whole body.
-- noqa: disable=CP05,LT02,RF03

-- Names match whatever their case and spacing, and numbers whatever zeros lead them.
CREATE MACRO name_key(name) AS regexp_replace(
    trim(regexp_replace(lower(nfc_normalize(name)), '[\s\pZ]+', ' ', 'g')), '^0+(\d+)$', '\1'
);

-- Format 1 kept a site only as the end of 'CHARGER @ SITE'.
CREATE MACRO named_site(site, charger_id) AS coalesce(
    site, nullif(regexp_extract(charger_id, '^.* @ (.+)$', 1), '')
);

-- members_on is a day, for the whole history of the chargers that are in a fleet on it, or NULL for
-- the fleets as they were at the time.

-- One row for each ended session and each of its routes that applies, for all fleets in one pass.
-- Most routes take a whole site, which spares reading the chargers' ids.
CREATE MACRO routed_sessions(members_on) AS TABLE
WITH routed AS NOT MATERIALIZED (
    SELECT
        sessions.* EXCLUDE (fleet, site, charger_kw),
        coalesce(sessions.charger_kw, routes.charger_kw) AS charger_kw,
        sessions.charger_kw AS exported_kw,
        routes.* EXCLUDE (charger_kw)
    FROM sessions
    INNER JOIN site_routes AS routes
        ON sessions.fleet = routes.feed AND sessions.site = routes.exported_site
    WHERE routes.is_whole_site
    UNION ALL
    SELECT
        sessions.* EXCLUDE (fleet, site, charger_kw),
        coalesce(sessions.charger_kw, routes.charger_kw) AS charger_kw,
        sessions.charger_kw AS exported_kw,
        routes.* EXCLUDE (charger_kw)
    FROM sessions
    INNER JOIN site_routes AS routes
        ON
            sessions.fleet = routes.feed
            AND sessions.site IS NOT DISTINCT FROM routes.exported_site
            AND sessions.charger_id IS NOT DISTINCT FROM routes.exported_charger
    WHERE NOT routes.is_whole_site
)

SELECT routed.*
FROM routed
ANTI JOIN session_copies AS copies ON routed.load_id = copies.load_id AND routed.line = copies.line
WHERE
    if(
        members_on IS NULL,
        routed.plug_in < routed.counts_until AND routed.unplug > routed.counts_from,
        members_on::DATE >= routed.first_day AND members_on::DATE < routed.end_day
    );

-- One row for each ended session of a fleet, with the columns of sessions.
CREATE MACRO fleet_sessions(fleet_name, members_on) AS TABLE
SELECT * FROM sessions
WHERE fleet = fleet_name AND NOT EXISTS (SELECT 1 FROM site_routes)
UNION ALL BY NAME
SELECT
    * EXCLUDE (
        exported_kw, place_id, feed, exported_site, exported_charger, is_whole_site, is_listed,
        supply_id, limit_kw, first_day, end_day, counts_from, counts_until, is_continued, leaves_on,
        first_plug_in, last_plug_in, first_unplug
    )
FROM routed_sessions(members_on)
WHERE fleet = fleet_name AND (members_on IS NOT NULL OR plug_in >= counts_from OR NOT is_continued);

-- The same for open_sessions. No session lasts over a week.
CREATE MACRO fleet_open_sessions(fleet_name, members_on) AS TABLE
SELECT * FROM open_sessions
WHERE fleet = fleet_name AND NOT EXISTS (SELECT 1 FROM site_routes)
UNION ALL
SELECT running.* REPLACE (routes.fleet AS fleet, routes.site AS site)
FROM open_sessions AS running
INNER JOIN session_places AS places
    ON
        running.fleet = places.feed AND running.site IS NOT DISTINCT FROM places.site
        AND running.charger_id IS NOT DISTINCT FROM places.charger_id
INNER JOIN site_routes AS routes ON places.place_id = routes.place_id
ANTI JOIN session_copies AS copies
    ON running.load_id = copies.load_id AND running.line = copies.line
WHERE
    routes.fleet = fleet_name AND if(
        members_on IS NULL,
        running.plug_in < routes.counts_until
        AND running.plug_in >= routes.counts_from - to_hours(if(routes.is_continued, 0, 168)),
        members_on::DATE >= routes.first_day AND members_on::DATE < routes.end_day
    );

-- One row for each source that tells which of a fleet's cars are plugged in.
CREATE MACRO fleet_feeds(fleet_name) AS TABLE
SELECT * FROM live_feeds
WHERE
    fleet = fleet_name OR fleet IN (
        SELECT site_routes.feed FROM site_routes
        WHERE site_routes.fleet = fleet_name
    );

-- One row for each load that may have changed a fleet, with the time that it may have changed.
CREATE MACRO fleet_loads(fleet_name) AS TABLE
SELECT
    load_id,
    kind,
    span_start,
    span_end
FROM loads
WHERE
    (
        coalesce(fleet, fleet_name) IN (fleet_name, '*') OR kind = 'sessions' AND fleet IN (
            SELECT site_routes.feed FROM site_routes
            WHERE site_routes.fleet = fleet_name
        )
    )
    AND load_id NOT IN (SELECT site_list_changes.load_id FROM site_list_changes)
UNION ALL
SELECT
    load_id,
    'sites' AS kind,
    span_start,
    span_end
FROM site_list_changes
WHERE coalesce(fleet, fleet_name) = fleet_name;
