-- One row for each of $fleets and each hour from $first_day on that closed between $since and $now
-- with no real-time offer accepted. A fleet counts from its first live offer, or from the day of
-- its first live bid that reckoned on offers.
WITH first_offers AS (
    SELECT min(offer_id) AS offer_id
    FROM offers
    WHERE kind = 'live'
    GROUP BY fleet
),

starts AS (
    SELECT
        offers.fleet,
        offer_hours.hour_start
    FROM first_offers
    INNER JOIN offers USING (offer_id)
    INNER JOIN offer_hours USING (offer_id)
    UNION ALL
    SELECT
        fleet,
        day_start(min(day)) AS hour_start
    FROM bids
    WHERE kind = 'live' AND json_extract_string(settings, '$.strategy.real_time_offers') = 'true'
    GROUP BY fleet
),

hours AS (
    SELECT
        fleet,
        unnest(generate_series(
            greatest(min(hour_start), day_start($first_day)),
            $now + INTERVAL 75 MINUTE,
            INTERVAL 1 HOUR
        )) AS hour_start
    FROM starts
    WHERE list_contains($fleets, fleet)
    GROUP BY fleet
),

offered AS (
    SELECT
        fleet,
        hour_start,
        bool_or(is_taken) AS is_taken,
        coalesce(bool_or(taken_by = 'operator'), FALSE) AS is_confirmed
    FROM handed_hours
    WHERE market = 'HAM' AND day >= $first_day
    GROUP BY fleet, hour_start
),

-- A row that fails validation may take the hour's earlier offer with it.
failed AS (
    SELECT
        uploads.fleet,
        upload_hours.hour_start,
        TRUE AS has_failed
    FROM uploads
    INNER JOIN upload_hours USING (upload_id)
    WHERE uploads.market = 'HAM' AND uploads.day >= $first_day
    GROUP BY uploads.fleet, upload_hours.hour_start
    HAVING
        max(if(starts_with(upload_hours.message, 'VALIDATION FAILED'), upload_id, 0))
        > max(if(upload_hours.state = 'validated', upload_id, 0))
),

-- NYISO's copy shows an offer whose acceptance we never heard of.
shown AS (
    SELECT
        fleet,
        hour_start
    FROM schedules
    WHERE
        market = 'HAM' AND day >= $first_day AND schedule_mw IS NOT NULL
        AND offer_mw > 0 AND status NOT IN ('', 'VALIDATION FAILED')
)

SELECT
    hours.fleet,
    hours.hour_start,
    timezone('America/New_York', hours.hour_start)::DATE AS day,
    if(offered.is_taken IS NULL, 'no_offer', 'not_accepted') AS kind
FROM hours
LEFT JOIN offered USING (fleet, hour_start)
LEFT JOIN failed USING (fleet, hour_start)
ANTI JOIN shown USING (fleet, hour_start)
WHERE
    hours.hour_start - INTERVAL 75 MINUTE >= $since
    AND (offered.is_taken AND (failed.has_failed IS NULL OR offered.is_confirmed)) IS NOT TRUE;
