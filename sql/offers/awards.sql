-- One row for each of $fleets and each hour of $days, with the day-ahead award that a $kind offer
-- stands beside, by the rules of settlement. It is NULL until the price or the real award is known.
WITH hours AS (
    SELECT
        fleets.fleet,
        days.day,
        day_start(days.day) + to_hours(unnest(range(hours_in(days.day)))) AS hour_start
    FROM unnest($fleets::VARCHAR[]) AS fleets (fleet)
    CROSS JOIN unnest($days::DATE[]) AS days (day)
),

real_awards AS MATERIALIZED (
    SELECT * FROM awards
    WHERE day BETWEEN $first_day AND $last_day AND direction = 'both'
),

-- After an upload that was taken in part, a day's hours are of several revisions.
held AS (
    SELECT * FROM held_hours
    WHERE market = 'DAM' AND day BETWEEN $first_day AND $last_day AND direction = 'both'
),

bid AS (
    SELECT
        booked.fleet,
        bid_hours.hour_start,
        if(
            count(held.revision) OVER (PARTITION BY booked.bid_id) > 0,
            coalesce(held.offer_mw, 0),
            bid_hours.bid_mw
        ) AS bid_mw,
        coalesce(held.capacity_price, bid_hours.offer_price) AS offer_price
    FROM booked_bids AS booked
    INNER JOIN bid_hours ON booked.bid_id = bid_hours.bid_id
    LEFT JOIN held
        ON
            booked.is_routed
            AND booked.fleet = held.fleet
            AND bid_hours.hour_start = held.hour_start
    WHERE
        booked.day BETWEEN $first_day AND $last_day
        AND booked.is_bid_held AND bid_hours.direction = 'both'
        AND (booked.kind = 'live' OR booked.is_generated OR $kind = 'replay')
),

prices AS (
    SELECT * FROM price_hours
    WHERE day BETWEEN $first_day AND $last_day
)

SELECT
    hours.fleet,
    hours.day,
    hours.hour_start,
    CASE
        WHEN real_awards.award_mw IS NOT NULL THEN real_awards.award_mw
        WHEN
            real_awards.hour_start IS NULL
            AND (hours.fleet, hours.day) IN (SELECT (own.fleet, own.day) FROM real_awards AS own)
            THEN 0
        WHEN bid.offer_price <= prices.da_price THEN bid.bid_mw
        WHEN bid.offer_price > prices.da_price OR coalesce(bid.bid_mw, 0) = 0 THEN 0
    END AS award_mw
FROM hours
LEFT JOIN real_awards
    ON hours.fleet = real_awards.fleet AND hours.hour_start = real_awards.hour_start
LEFT JOIN bid ON hours.fleet = bid.fleet AND hours.hour_start = bid.hour_start
LEFT JOIN prices ON hours.hour_start = prices.hour_start;
