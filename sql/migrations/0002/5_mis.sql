-- What goes to the market and what comes back. A market has NYISO's name: DAM for the day-ahead
-- bid, HAM for real-time offers, and RTD for the intervals of real-time schedules. A revision is
-- that of the fleet's live bid or offers for the day.

-- NULL where a download lists the hour, but NYISO has not decided it.
ALTER TABLE award_versions ALTER COLUMN award_mw DROP NOT NULL;

-- One row for each current award. The latest file that mentions a day is that day's schedule, but
-- an hour that it leaves undecided keeps what an earlier file said.
CREATE OR REPLACE VIEW awards AS
SELECT
    * REPLACE (
        arg_max(award_mw, load_id) OVER (PARTITION BY fleet, day, hour_start, direction) AS award_mw
    )
FROM award_versions
WHERE load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
QUALIFY load_id = max(load_id) OVER (PARTITION BY fleet, day);

-- One row for each hour, or part of a real-time interval within an hour, of each download.
CREATE TABLE schedule_versions (
    fleet VARCHAR NOT NULL,
    market VARCHAR NOT NULL CHECK (market IN ('DAM', 'HAM', 'RTD')),
    day DATE NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    starts_at TIMESTAMPTZ NOT NULL,
    ends_at TIMESTAMPTZ NOT NULL,
    -- NULL while it is advisory or not yet evaluated.
    schedule_mw DOUBLE CHECK (schedule_mw >= 0),
    -- NYISO's copy of the offer.
    offer_mw DOUBLE,
    capacity_price DOUBLE,
    movement_price DOUBLE,
    -- Empty for an hour in which NYISO has no bid.
    status VARCHAR NOT NULL,
    message VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);

-- One row for each current one. An hour comes from the latest load that decides most of it, so
-- that a file saved early cannot undo one saved later.
CREATE VIEW schedules AS
WITH decided AS (
    SELECT
        *,
        sum(if(schedule_mw IS NULL, 0, epoch(ends_at - starts_at)))
            OVER (PARTITION BY fleet, market, day, hour_start, load_id) AS seconds
    FROM schedule_versions
    WHERE load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
)

SELECT * EXCLUDE (seconds)
FROM decided
QUALIFY
    rank() OVER (PARTITION BY fleet, market, day, hour_start ORDER BY seconds DESC, load_id DESC)
    = 1;

-- One row for each fleet, market and day that has been downloaded: the latest time.
CREATE TABLE downloads (
    fleet VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    day DATE NOT NULL,
    ptid BIGINT NOT NULL,
    seen_at TIMESTAMPTZ NOT NULL,
    -- Whether NYISO had any row for the fleet, and had decided the whole day.
    has_rows BOOLEAN NOT NULL,
    is_complete BOOLEAN NOT NULL,
    -- The load that holds its figures. NULL where there were none to store.
    load_id INTEGER
);

-- One row for each upload. It is stored before it is sent.
CREATE TABLE uploads (
    upload_id INTEGER NOT NULL,
    fleet VARCHAR NOT NULL,
    market VARCHAR NOT NULL CHECK (market IN ('DAM', 'HAM')),
    day DATE NOT NULL,
    revision INTEGER NOT NULL,
    ptid BIGINT NOT NULL,
    sent_at TIMESTAMPTZ NOT NULL,
    -- When its fate was last recorded. NULL while it is on its way.
    judged_at TIMESTAMPTZ,
    -- NYISO's error text, or why there was no reply.
    failure VARCHAR
);

-- One row for each upload and hour.
CREATE TABLE upload_hours (
    upload_id INTEGER NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    offer_mw DOUBLE NOT NULL,
    capacity_price DOUBLE NOT NULL,
    movement_price DOUBLE NOT NULL,
    -- The row as it was sent.
    text VARCHAR NOT NULL,
    -- 'unknown' until NYISO has said, and 'lost' where it turned out not to hold the row.
    state VARCHAR NOT NULL CHECK (state IN ('unknown', 'validated', 'refused', 'lost')),
    message VARCHAR NOT NULL
);

-- One row for each attempt to post a revision of real-time offers to their webhook.
CREATE TABLE offer_deliveries (
    offer_id INTEGER NOT NULL,
    idempotency_key VARCHAR NOT NULL,
    attempted_at TIMESTAMPTZ NOT NULL,
    is_accepted BOOLEAN NOT NULL,
    http_status INTEGER,
    receipt VARCHAR NOT NULL
);

-- One row for each way to the market that was set while a revision was open, so that a later
-- change of settings does not rewrite the books. 'download' is a client that does not upload.
CREATE TABLE routes (
    fleet VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    day DATE NOT NULL,
    revision INTEGER NOT NULL,
    route VARCHAR NOT NULL CHECK (route IN ('webhook', 'upload', 'download')),
    since TIMESTAMPTZ NOT NULL
);

-- One row for each revision that the operator says was handed over by hand.
CREATE TABLE handovers (
    fleet VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    day DATE NOT NULL,
    revision INTEGER NOT NULL,
    told_at TIMESTAMPTZ NOT NULL
);

-- One row for each hour and direction of each published bid and revision of offers.
CREATE VIEW published_hours AS
SELECT
    bids.fleet,
    'DAM' AS market,
    bids.day,
    bids.kind,
    bids.revision,
    bids.made_at,
    bids.is_generated,
    bid_hours.hour_start,
    bid_hours.direction,
    timezone('America/New_York', bids.day - INTERVAL 19 HOUR) AS closes_at,
    bid_hours.bid_mw AS offer_mw,
    bid_hours.offer_price AS capacity_price,
    bid_hours.movement_price
FROM bids
INNER JOIN bid_hours ON bids.bid_id = bid_hours.bid_id
WHERE bids.published_at IS NOT NULL
UNION ALL
SELECT
    offers.fleet,
    'HAM' AS market,
    offers.day,
    offers.kind,
    offers.revision,
    offers.made_at,
    offers.is_generated,
    offer_hours.hour_start,
    'both' AS direction,
    offer_hours.hour_start - INTERVAL 75 MINUTE AS closes_at,
    offer_hours.offer_mw,
    0 AS capacity_price,
    coalesce(json_extract(offers.settings, '$.market.movement_price')::DOUBLE, 0) AS movement_price
FROM offers
INNER JOIN offer_hours ON offers.offer_id = offer_hours.offer_id
WHERE offers.published_at IS NOT NULL;

-- One row for each hour and direction of each live revision, with how far it got before the hour
-- closed. taken_by is NULL where the market is not known to have it. It is 'outbox' where nothing
-- was set to hand it over, and someone is then taken to have done so. is_taken is whether that
-- holds for this hour too.
CREATE VIEW handed_hours AS
WITH routed AS (
    SELECT
        fleet,
        market,
        day,
        revision,
        min(since) FILTER (WHERE route = 'webhook') AS webhook_since,
        min(since) FILTER (WHERE route = 'upload') AS upload_since,
        min(since) FILTER (WHERE route = 'download') AS download_since
    FROM routes
    GROUP BY fleet, market, day, revision
),

posted AS (
    SELECT
        bids.fleet,
        'DAM' AS market,
        bids.day,
        bids.revision,
        min(deliveries.attempted_at) AS posted_at
    FROM deliveries
    INNER JOIN bids ON deliveries.bid_id = bids.bid_id
    WHERE deliveries.is_accepted
    GROUP BY ALL
    UNION ALL
    SELECT
        offers.fleet,
        'HAM' AS market,
        offers.day,
        offers.revision,
        min(offer_deliveries.attempted_at) AS posted_at
    FROM offer_deliveries
    INNER JOIN offers ON offer_deliveries.offer_id = offers.offer_id
    WHERE offer_deliveries.is_accepted
    GROUP BY ALL
),

uploaded AS (
    SELECT
        uploads.fleet,
        uploads.market,
        uploads.day,
        uploads.revision,
        upload_hours.hour_start,
        max(uploads.judged_at) FILTER (WHERE upload_hours.state = 'validated') AS validated_at
    FROM uploads
    INNER JOIN upload_hours ON uploads.upload_id = upload_hours.upload_id
    GROUP BY ALL
),

joined AS (
    SELECT
        hours.* EXCLUDE (kind),
        CASE
            WHEN routed.upload_since < hours.closes_at THEN 'upload'
            WHEN routed.webhook_since < hours.closes_at THEN 'webhook'
            WHEN routed.download_since < hours.closes_at THEN 'download'
        END AS route,
        if(posted.posted_at < hours.closes_at, posted.posted_at, NULL) AS posted_at,
        uploaded.validated_at,
        handovers.told_at,
        downloads.seen_at >= hours.closes_at AND NOT downloads.has_rows AS is_shown_absent
    FROM published_hours AS hours
    LEFT JOIN routed USING (fleet, market, day, revision)
    LEFT JOIN posted USING (fleet, market, day, revision)
    LEFT JOIN uploaded USING (fleet, market, day, revision, hour_start)
    LEFT JOIN handovers USING (fleet, market, day, revision)
    LEFT JOIN downloads USING (fleet, market, day)
    WHERE hours.kind = 'live'
)

SELECT
    * EXCLUDE (is_shown_absent),
    CASE
        WHEN validated_at IS NOT NULL THEN 'nyiso'
        WHEN told_at IS NOT NULL THEN 'operator'
        -- Where evfc uploads, an agent that has the file is no sign that NYISO has it.
        WHEN route = 'upload' THEN NULL
        WHEN posted_at IS NOT NULL THEN 'webhook'
        WHEN route = 'webhook' OR (route = 'download' AND is_shown_absent) THEN NULL
        -- A revision of offers repeats the hours that had closed before it.
        WHEN made_at < closes_at THEN 'outbox'
    END AS taken_by,
    taken_by IS NOT NULL
    -- A word given during the day is of one revision, and not of the hours that closed before it.
    AND NOT (taken_by = 'operator' AND made_at >= closes_at AND told_at < day_start(day + 1))
        AS is_taken
FROM joined;

-- One row for each hour and direction that the market holds: from the last revision that it took.
CREATE VIEW held_hours AS
SELECT *
FROM handed_hours
WHERE is_taken
QUALIFY revision = max(revision) OVER (PARTITION BY fleet, market, day, hour_start, direction);
