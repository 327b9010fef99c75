-- One row for each of a fleet's bids whose publishing was cut short and that nothing has replaced.
SELECT bid_id
FROM bids
WHERE fleet = $fleet
QUALIFY revision = max(revision) OVER (PARTITION BY day, kind) AND published_at IS NULL
ORDER BY bid_id;
