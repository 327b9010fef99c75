-- One row for each source that a live feed waits for.
SELECT
    fleet,
    source
FROM live_feeds;
