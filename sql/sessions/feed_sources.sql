-- One row for each source that the live feed waits for.
SELECT source
FROM live_feeds
WHERE fleet = $fleet;
