-- Adds coverage_days to feed_days, as the days of the feed $feed.
INSERT INTO feed_days
SELECT
    $feed AS feed,
    day,
    session_count,
    usual_count,
    status
FROM coverage_days;
