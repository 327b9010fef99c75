-- Forgets the sources that the settings no longer name, so that none is waited for. No rows.
DELETE FROM live_feeds
WHERE fleet = $fleet AND NOT list_contains($sources::VARCHAR[], source);
