-- One row for each of $fleets: its first and last live bid up to $open_day, its live offer for the
-- hour from $hour_start, and how $yesterday was settled. NULL where it has none.
WITH bid AS (
    SELECT
        fleet,
        min(day) FILTER (WHERE kind = 'live') AS first_bid_day,
        max(day) FILTER (WHERE kind = 'live') AS last_bid_day,
        bool_or(day = $yesterday) AS is_yesterday_bid
    FROM bids
    WHERE published_at IS NOT NULL AND day <= $open_day
    GROUP BY fleet
),

offered AS (
    SELECT
        standing_offers.fleet,
        bool_or(standing_offers.day = $yesterday) AS is_yesterday_offered,
        max(offer_hours.offer_mw) AS offer_mw
    FROM standing_offers
    LEFT JOIN offer_hours
        ON standing_offers.offer_id = offer_hours.offer_id AND offer_hours.hour_start = $hour_start
    WHERE standing_offers.day >= $yesterday AND standing_offers.kind = 'live'
    GROUP BY standing_offers.fleet
),

settled AS (
    SELECT * FROM current_settlements
    WHERE day = $yesterday
),

-- The books count an unknown line as nothing. A day with no known line has no net.
lines AS (
    SELECT
        settlement_id,
        sum(net) AS net
    FROM settlement_hours
    WHERE settlement_id IN (SELECT settled.settlement_id FROM settled)
    GROUP BY settlement_id
)

SELECT
    fleets.fleet,
    bid.first_bid_day,
    bid.last_bid_day,
    offered.offer_mw,
    settled.kind,
    settled.settlement,
    lines.net,
    coalesce(
        settled.status, if(bid.is_yesterday_bid OR offered.is_yesterday_offered, 'unsettled', NULL)
    ) AS status
FROM unnest($fleets::VARCHAR[]) AS fleets (fleet)
LEFT JOIN bid ON fleets.fleet = bid.fleet
LEFT JOIN offered ON fleets.fleet = offered.fleet
LEFT JOIN settled ON fleets.fleet = settled.fleet
LEFT JOIN lines ON settled.settlement_id = lines.settlement_id;
