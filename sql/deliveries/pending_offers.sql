-- One row for each standing revision of live offers with an hour that is open at $now, which the
-- agent has not accepted, nor been handed by the operator. $fleet is NULL for all fleets.
WITH revisions AS (
    SELECT
        *,
        offer_id IN (
            SELECT offer_deliveries.offer_id FROM offer_deliveries
            WHERE offer_deliveries.is_accepted
        ) OR (fleet, day, revision) IN (
            SELECT (handovers.fleet, handovers.day, handovers.revision) FROM handovers
            WHERE handovers.market = 'HAM'
        ) AS is_delivered
    FROM offers
    WHERE
        fleet = coalesce($fleet, fleet)
        AND kind = 'live'
        AND day >= $today
        AND published_at IS NOT NULL
),

undelivered AS (
    SELECT * FROM revisions
    QUALIFY revision > max(if(is_delivered, revision, 0)) OVER (PARTITION BY fleet, day)
)

SELECT
    undelivered.fleet,
    undelivered.day,
    arg_max(undelivered.offer_id, undelivered.revision) AS offer_id,
    max(undelivered.revision) AS revision,
    -- A new revision does not make the wait begin anew.
    min(undelivered.published_at) AS waiting_since,
    max(offer_hours.hour_start) - INTERVAL 75 MINUTE AS closes_at
FROM undelivered
INNER JOIN offer_hours ON undelivered.offer_id = offer_hours.offer_id
GROUP BY undelivered.fleet, undelivered.day
HAVING closes_at > $now
ORDER BY undelivered.day;
