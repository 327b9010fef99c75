-- offered_hours: one row for each hour and direction of a stored bid, with the hour's real-time
-- offer from the first of $offer_ids that has one. A bid that the market does not hold is for 0 MW.
-- makes: offered_hours
CREATE OR REPLACE TEMP TABLE offered_hours AS
WITH real_time AS (
    SELECT
        hour_start,
        arg_min(offer_mw, list_position($offer_ids::INTEGER[], offer_id)) AS offer_mw
    FROM offer_hours
    WHERE offer_id IN (SELECT unnest($offer_ids::INTEGER[]))
    GROUP BY hour_start
)

SELECT
    bid_hours.hour_start,
    bid_hours.direction,
    if($is_bid_held, bid_hours.bid_mw, 0) AS bid_mw,
    bid_hours.offer_price,
    bid_hours.expected_da_price,
    bid_hours.expected_net,
    real_time.offer_mw
FROM bid_hours
LEFT JOIN real_time ON bid_hours.hour_start = real_time.hour_start
WHERE bid_hours.bid_id = $bid_id;

-- One row for each direction that was awarded on the bid's day but that the bid does not have.
SELECT direction FROM awards
WHERE fleet = $fleet AND day = $day
EXCEPT
SELECT direction FROM offered_hours;
