-- Copies the rows that one fleet's bids and offers read to Parquet files, one for each table.
-- Nothing that names a session, a charger, a site or a file is copied: with a list of sites, each
-- place becomes a site that is known by its number.
-- makes: snapshot_feeds, snapshot_places

-- snapshot_places: one row for each place that is ever in the fleet, and each that has left one of
-- its feeds, since coverage is judged without those.
CREATE OR REPLACE TEMP TABLE snapshot_places AS
SELECT
    place_id,
    feed,
    bool_or(leaves_on IS NOT NULL) AS is_leaving
FROM site_routes
WHERE
    feed IN (
        SELECT own.feed FROM site_routes AS own
        WHERE own.fleet = $fleet
    )
    AND (fleet = $fleet OR leaves_on IS NOT NULL)
GROUP BY place_id, feed;

CREATE OR REPLACE TEMP TABLE snapshot_feeds AS
SELECT feed FROM snapshot_places
UNION
SELECT unnest([$fleet, '*']) AS feed;

COPY (
    WITH copied AS (
        SELECT
            fleet,
            NULL::VARCHAR AS site,
            plug_in,
            unplug,
            energy_kwh,
            charger_kw,
            load_id,
            line,
            FALSE AS is_leaving
        FROM sessions
        WHERE fleet = $fleet AND NOT EXISTS (SELECT 1 FROM site_routes)
        UNION ALL
        SELECT
            routed.feed AS fleet,
            routed.place_id::VARCHAR AS site,
            routed.plug_in,
            routed.unplug,
            routed.energy_kwh,
            routed.exported_kw AS charger_kw,
            routed.load_id,
            routed.line,
            snapshot_places.is_leaving
        -- On any one day each place has one route, so each session comes once.
        FROM routed_sessions(DATE '1970-01-01') AS routed
        INNER JOIN snapshot_places ON routed.place_id = snapshot_places.place_id
    )

    SELECT * EXCLUDE (is_leaving)
    FROM copied
    WHERE
        (is_leaving OR unplug > coalesce($sessions_from::TIMESTAMPTZ, '-infinity'))
        AND unplug <= $known_by
) TO $sessions (FORMAT parquet);

COPY (
    SELECT
        running.fleet,
        places.place_id::VARCHAR AS site,
        running.plug_in,
        running.seen_at,
        running.gone_at,
        running.load_id,
        running.line
    FROM open_sessions AS running
    LEFT JOIN session_places AS places
        ON
            running.fleet = places.feed AND running.site IS NOT DISTINCT FROM places.site
            AND running.charger_id IS NOT DISTINCT FROM places.charger_id
    ANTI JOIN session_copies AS copies
        ON running.load_id = copies.load_id AND running.line = copies.line
    WHERE
        running.plug_in <= $known_by AND if(
            places.place_id IS NULL,
            running.fleet = $fleet,
            places.place_id IN (SELECT snapshot_places.place_id FROM snapshot_places)
        )
) TO $open_sessions (FORMAT parquet);

COPY (
    SELECT * FROM session_counts
    WHERE fleet IN (SELECT snapshot_feeds.feed FROM snapshot_feeds)
) TO $session_counts (FORMAT parquet);

COPY (
    SELECT
        fleet,
        '' AS source,
        '' AS url_sha256,
        pulled_until,
        load_ids
    FROM session_sources
    WHERE fleet IN (SELECT snapshot_feeds.feed FROM snapshot_feeds)
) TO $session_sources (FORMAT parquet);

COPY (
    SELECT
        * REPLACE (
            place_id::VARCHAR AS exported_site,
            NULL::VARCHAR AS exported_charger,
            TRUE AS is_whole_site,
            if(site IS NULL, NULL, dense_rank() OVER (ORDER BY site))::VARCHAR AS site
        )
    FROM site_routes
    WHERE feed IN (SELECT snapshot_feeds.feed FROM snapshot_feeds)
) TO $site_routes (FORMAT parquet);

-- The routes hold what the list says, so its rows need only show which fleets it has.
COPY (
    SELECT DISTINCT
        load_id,
        0 AS line,
        '' AS site,
        fleet
    FROM site_list
) TO $site_list_rows (FORMAT parquet);

COPY (
    SELECT * FROM price_hour_versions
    WHERE hour_start < $known_by
) TO $price_hour_versions (FORMAT parquet);

COPY (
    SELECT * REPLACE ('' AS file_name) FROM loads
    WHERE fleet IS NULL OR fleet IN (SELECT snapshot_feeds.feed FROM snapshot_feeds)
) TO $loads (FORMAT parquet);
