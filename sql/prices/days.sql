-- One row for each market and day from $first_day to $last_day: how many of its hours have a price.
WITH days AS (
    SELECT unnest(generate_series($first_day::DATE, $last_day::DATE, INTERVAL 1 DAY))::DATE AS day
),

markets AS (
    SELECT unnest(['day_ahead', 'real_time']) AS market
),

counted AS (
    SELECT
        market,
        day,
        count(price) AS complete_hours
    FROM price_hour_versions
    WHERE superseded_by IS NULL AND day BETWEEN $first_day AND $last_day
    GROUP BY market, day
)

SELECT
    markets.market,
    days.day,
    coalesce(counted.complete_hours, 0) AS complete_hours,
    coalesce(counted.complete_hours, 0) = hours_in(days.day) AS is_complete
FROM days
CROSS JOIN markets
LEFT JOIN counted ON days.day = counted.day AND markets.market = counted.market
ORDER BY markets.market, days.day;
