-- One row for each feed and day from $first_day to $last_day, with how well the day is covered.
-- `amount` is hours with a price, or sessions; `usual` is what to expect.
-- needs: coverage_days
WITH days AS (
    SELECT unnest(generate_series($first_day::DATE, $last_day::DATE, INTERVAL 1 DAY))::DATE AS day
),

-- A gap counts from a feed's first day to the last that should have arrived.
markets AS (
    SELECT
        unnest(['day_ahead', 'real_time']) AS market,
        unnest([$last_day_ahead_day::DATE, $last_real_time_day::DATE]) AS last_due_day
),

priced AS (
    SELECT
        market,
        day,
        count(price) AS hour_count
    FROM price_hour_versions
    WHERE superseded_by IS NULL
    GROUP BY market, day
),

prices AS (
    SELECT
        markets.market AS feed,
        days.day,
        priced.hour_count AS amount,
        hours_in(days.day) AS usual,
        CASE
            WHEN priced.hour_count = usual THEN 'complete'
            WHEN days.day > markets.last_due_day THEN 'not_due'
            WHEN priced.hour_count > 0 THEN 'partial'
            WHEN days.day >= (SELECT min(known.day) FROM priced AS known) THEN 'missing'
            ELSE 'before'
        END AS state
    FROM days
    CROSS JOIN markets
    LEFT JOIN priced ON days.day = priced.day AND markets.market = priced.market
),

exports AS (
    SELECT
        'sessions' AS feed,
        days.day,
        if(coverage_days.is_exported, coverage_days.session_count, NULL) AS amount,
        coverage_days.usual_count AS usual,
        CASE
            WHEN days.day > $last_mature_day THEN 'not_due'
            WHEN coverage_days.status = 'covered' THEN 'complete'
            WHEN coverage_days.status IS NOT NULL THEN coverage_days.status
            WHEN days.day >= (SELECT min(known.day) FROM coverage_days AS known) THEN 'missing'
            ELSE 'before'
        END AS state
    FROM days
    LEFT JOIN coverage_days ON days.day = coverage_days.day
)

SELECT * FROM prices
UNION ALL
SELECT * FROM exports
ORDER BY feed, day;
