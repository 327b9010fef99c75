-- offered_hours: one row for each hour and direction of a stored bid.
CREATE OR REPLACE TEMP TABLE offered_hours AS
SELECT
    hour_start,
    direction,
    bid_mw,
    offer_price,
    expected_da_price,
    expected_net
FROM bid_hours
WHERE bid_id = $bid_id;

-- One row for each direction that was awarded on the bid's day but that the bid does not have.
SELECT direction FROM awards
WHERE fleet = $fleet AND day = $day
EXCEPT
SELECT direction FROM offered_hours;
