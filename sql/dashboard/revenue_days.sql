-- One row for each day of booked_days from $first_day to $last_day whose bid is one of $kinds,
-- with running totals. A day that is unknown has no running total, and adds to none.
-- needs: booked_days
SELECT
    *,
    if(net IS NULL, NULL, sum(net) OVER so_far) AS net_so_far,
    if(net IS NULL, NULL, sum(expected_net) FILTER (WHERE net IS NOT NULL) OVER so_far)
        AS expected_so_far,
    if(is_whole, sum(gross) OVER so_far, NULL) AS gross_so_far,
    if(is_whole, sum(real_time) OVER so_far, NULL) AS real_time_so_far,
    if(is_whole, sum(hindsight) OVER so_far, NULL) AS hindsight_so_far
FROM booked_days
WHERE day BETWEEN $first_day AND $last_day AND list_contains($kinds::VARCHAR[], kind)
WINDOW so_far AS (ORDER BY day)
ORDER BY day;
