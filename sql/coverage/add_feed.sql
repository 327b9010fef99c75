-- Adds coverage_days to feed_days, as the days of the feed $feed.
-- needs: coverage_days
-- changes: feed_days
INSERT INTO feed_days
SELECT
    $feed AS feed,
    day,
    session_count,
    usual_count,
    list_position(['covered', 'low', 'dropped', 'missing'], status) AS flaw,
    date_trunc('hour', $known_by::TIMESTAMPTZ) AS known_hour,
    (SELECT max(loads.load_id) FROM loads) AS last_load_id
FROM coverage_days;
