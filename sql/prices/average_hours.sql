-- Brings price_hour_versions up to date for changed_price_days: one row for each hour, with
-- its intervals weighted by duration. A gap longer than any real interval is a hole, and an hour
-- that a hole touches has no price.
-- needs: changed_price_days
-- makes: averaged_hours
CREATE OR REPLACE TEMP TABLE averaged_hours AS
WITH published AS (
    SELECT
        day,
        price,
        movement_price,
        epoch(stamp)::BIGINT AS stamp_second,
        lag(epoch(stamp)::BIGINT) OVER (PARTITION BY day ORDER BY stamp) AS previous_second
    FROM price_intervals
    WHERE
        market = $market
        AND superseded_by IS NULL
        AND day IN (SELECT changed_price_days.day FROM changed_price_days)
),

intervals AS (
    SELECT
        day,
        price,
        movement_price,
        CASE
            WHEN $market = 'day_ahead' THEN stamp_second
            WHEN previous_second IS NOT NULL THEN previous_second
            ELSE epoch(day_start(day))::BIGINT
        END AS start_second,
        stamp_second + if($market = 'day_ahead', 3600, 0) AS end_second
    FROM published
),

-- An interval that crosses the top of an hour counts in both hours.
touched AS (
    SELECT
        *,
        unnest(range(start_second // 3600 * 3600, end_second, 3600)) AS hour_second
    FROM intervals
),

pieces AS (
    SELECT
        *,
        if(
            price IS NOT NULL
            AND ($market = 'day_ahead' OR end_second - start_second <= $longest_interval_seconds),
            least(end_second, hour_second + 3600) - greatest(start_second, hour_second),
            0
        ) AS seconds
    FROM touched
),

-- Decimal sums do not depend on the order of rows, so equal inputs give equal hours.
totals AS (
    SELECT
        day,
        to_timestamp(hour_second) AS hour_start,
        sum(seconds) AS covered_seconds,
        sum(price::DECIMAL(14, 6) * seconds)::DOUBLE / 3600 AS price,
        sum(movement_price::DECIMAL(14, 6) * seconds)::DOUBLE / 3600 AS movement_price,
        count(movement_price) = count(*) AS has_movement
    FROM pieces
    GROUP BY day, hour_second
)

SELECT
    day,
    hour_start,
    if(covered_seconds = 3600, price, NULL) AS price,
    if(covered_seconds = 3600 AND has_movement, movement_price, NULL) AS movement_price,
    covered_seconds
FROM totals;

UPDATE price_hour_versions
SET superseded_by = changed.load_id
FROM changed_price_days AS changed
WHERE
    price_hour_versions.day = changed.day
    AND price_hour_versions.market = $market
    AND price_hour_versions.superseded_by IS NULL
    AND NOT EXISTS (
        SELECT 1 FROM averaged_hours
        WHERE
            averaged_hours.hour_start = price_hour_versions.hour_start
            AND averaged_hours.covered_seconds = price_hour_versions.covered_seconds
            AND averaged_hours.price IS NOT DISTINCT FROM price_hour_versions.price
            AND averaged_hours.movement_price
            IS NOT DISTINCT FROM price_hour_versions.movement_price
    );

INSERT INTO price_hour_versions BY NAME
SELECT
    $market AS market,
    averaged_hours.*,
    averaged_hours.covered_seconds = 3600 AS is_complete,
    changed.load_id
FROM averaged_hours
INNER JOIN changed_price_days AS changed ON averaged_hours.day = changed.day
WHERE
    averaged_hours.hour_start NOT IN (
        SELECT kept.hour_start FROM price_hour_versions AS kept
        WHERE kept.market = $market AND kept.superseded_by IS NULL
    )
ORDER BY averaged_hours.hour_start;
