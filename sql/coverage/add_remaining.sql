-- Adds to feed_days what coverage_days, judged on remaining_counts, says of days_in_doubt.
SET VARIABLE counts_table = NULL;

INSERT INTO feed_days
SELECT
    $feed AS feed,
    day,
    session_count,
    usual_count,
    status
FROM coverage_days
WHERE day IN (SELECT days_in_doubt.day FROM days_in_doubt);
