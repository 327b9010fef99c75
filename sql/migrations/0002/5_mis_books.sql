-- One row for each fleet and day with a bid: what the books go by.
--
-- Where a webhook or the client was to hand the bid over, it is the last revision that the market
-- took whole, or else in part. If it took none, the bid is not held unless real awards say so.
--
-- Live offers make a day real. A replayed bid was never sent, so on such a day it is not held and
-- earns no award, and replayed offers never count beside a live bid. In the demo nothing is real.
CREATE VIEW booked_bids AS
WITH taken AS (
    SELECT
        fleet,
        day,
        revision,
        count(taken_by) = count(*) AS is_whole
    FROM handed_hours
    WHERE market = 'DAM'
    GROUP BY fleet, day, revision
    HAVING count(taken_by) > 0
    QUALIFY row_number() OVER (PARTITION BY fleet, day ORDER BY is_whole DESC, revision DESC) = 1
),

routed AS (
    SELECT
        fleet,
        day,
        bool_or(market = 'DAM') AS is_bid_routed
    FROM routes
    GROUP BY fleet, day
),

awarded AS (
    SELECT DISTINCT
        fleet,
        day
    FROM award_versions
    WHERE load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
),

chosen AS (
    SELECT
        standing_bids.fleet,
        standing_bids.day,
        standing_bids.kind,
        routed.day IS NOT NULL AS is_routed,
        standing_bids.kind = 'live' AND coalesce(routed.is_bid_routed, FALSE) AS is_judged,
        if(is_judged, coalesce(taken.revision, standing_bids.revision), standing_bids.revision)
            AS revision,
        NOT is_judged OR taken.revision IS NOT NULL OR awarded.day IS NOT NULL AS is_taken,
        if(
            is_judged AND awarded.day IS NULL
            AND NOT coalesce(taken.is_whole AND taken.revision = standing_bids.revision, FALSE),
            standing_bids.revision,
            NULL
        ) AS unaccepted_revision
    FROM standing_bids
    LEFT JOIN taken USING (fleet, day)
    LEFT JOIN routed USING (fleet, day)
    LEFT JOIN awarded USING (fleet, day)
)

SELECT
    bids.*,
    chosen.is_taken AND (bids.kind = 'live' OR bids.is_generated OR live.offer_id IS NULL)
        AS is_bid_held,
    -- Where both have an hour, the first stands.
    concat(
        if(live.offer_id IS NULL, [], [live.offer_id]),
        if(bids.kind = 'replay' AND is_bid_held AND replay.offer_id > 0, [replay.offer_id], [])
    ) AS offer_ids,
    chosen.is_routed,
    -- The standing revision, where the market did not take all of it and no real award tells.
    chosen.unaccepted_revision
FROM chosen
INNER JOIN bids USING (fleet, day, kind, revision)
LEFT JOIN standing_offers AS live
    ON bids.fleet = live.fleet AND bids.day = live.day AND live.kind = 'live'
LEFT JOIN standing_offers AS replay
    ON
        bids.fleet = replay.fleet AND bids.day = replay.day AND replay.kind = 'replay'
        AND json_extract_string(bids.settings, '$.strategy.real_time_offers') = 'true';
