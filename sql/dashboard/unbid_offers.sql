-- offered_hours, as settlement/offered makes it, for a $day with no bid: one row for each hour and
-- each of $directions, with the hour's offer in the revision $offer_id, which may be NULL.
-- makes: offered_hours
CREATE OR REPLACE TEMP TABLE offered_hours AS
WITH hours AS (
    SELECT day_start($day::DATE) + to_hours(unnest(range(hours_in($day::DATE)))) AS hour_start
),

real_time AS (
    SELECT * FROM offer_hours
    WHERE offer_id = $offer_id
)

SELECT
    hours.hour_start,
    directions.direction,
    NULL::DOUBLE AS bid_mw,
    NULL::DOUBLE AS offer_price,
    NULL::DOUBLE AS expected_da_price,
    NULL::DECIMAL(18, 6) AS expected_net,
    real_time.offer_mw
FROM hours
CROSS JOIN unnest($directions::VARCHAR[]) AS directions (direction)
LEFT JOIN real_time ON hours.hour_start = real_time.hour_start;
