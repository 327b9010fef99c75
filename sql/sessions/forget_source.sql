-- Forgets a source that the settings no longer name, so that it is not waited for. No rows.
DELETE FROM live_feeds
WHERE fleet = $fleet AND source = $source;
