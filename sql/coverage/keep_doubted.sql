-- Leaves in coverage_days only the days_in_doubt that it finds better than feed_days has them for
-- the feed $feed, and takes those out of feed_days.
-- needs: days_in_doubt
-- changes: coverage_days, feed_days
DELETE FROM coverage_days
WHERE
    day NOT IN (SELECT days_in_doubt.day FROM days_in_doubt)
    OR EXISTS (
        SELECT 1 FROM feed_days
        WHERE
            feed_days.feed = $feed AND feed_days.day = coverage_days.day
            AND feed_days.flaw
            <= list_position(['covered', 'low', 'dropped', 'missing'], coverage_days.status)
    );

DELETE FROM feed_days
WHERE feed = $feed AND day IN (SELECT coverage_days.day FROM coverage_days);
