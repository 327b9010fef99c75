-- One row: since when every live source of the fleet has reported, or NULL if none ever has.
SELECT min(reported_at) AS reported_at
FROM fleet_feeds($fleet);
