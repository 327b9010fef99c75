-- Corrects offered_hours to what the market holds, hour by hour, on a day that a webhook or the
-- client was to hand over. Returns one row: how many hours lack their last real-time offer.
-- changes: offered_hours
-- makes: corrected_hours, held_today
CREATE OR REPLACE TEMP TABLE held_today AS
SELECT * FROM held_hours
WHERE fleet = $fleet AND day = $day;

CREATE OR REPLACE TEMP TABLE corrected_hours AS
WITH bid AS (
    SELECT * FROM held_today
    WHERE market = 'DAM'
),

real_time AS (
    SELECT * FROM held_today
    WHERE market = 'HAM'
),

offered_live AS (
    SELECT DISTINCT hour_start
    FROM published_hours
    WHERE fleet = $fleet AND day = $day AND market = 'HAM' AND kind = 'live'
)

SELECT
    offered_hours.* REPLACE (
        -- With no hour held, the bid is a replay, is not held at all, or is held by its awards.
        if(count(bid.revision) OVER () > 0, coalesce(bid.offer_mw, 0), offered_hours.bid_mw)
            AS bid_mw,
        coalesce(bid.capacity_price, offered_hours.offer_price) AS offer_price,
        if(offered_live.hour_start IS NULL, offered_hours.offer_mw, real_time.offer_mw) AS offer_mw
    ),
    offered_hours.offer_mw AS last_offer_mw
FROM offered_hours
LEFT JOIN bid USING (hour_start, direction)
LEFT JOIN real_time USING (hour_start, direction)
LEFT JOIN offered_live USING (hour_start);

CREATE OR REPLACE TEMP TABLE offered_hours AS
SELECT * EXCLUDE (last_offer_mw) FROM corrected_hours;

SELECT count(*) AS unaccepted_offers
FROM corrected_hours
WHERE
    offer_mw IS DISTINCT FROM last_offer_mw
    AND hour_start NOT IN (
        SELECT schedules.hour_start FROM schedules
        WHERE
            schedules.fleet = $fleet
            AND schedules.day = $day
            AND schedules.market != 'DAM'
            AND schedules.schedule_mw IS NOT NULL
    );
