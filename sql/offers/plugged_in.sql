-- One row for each hourly reading from $first_reading to $last_reading and each number of whole
-- hours that cars had then been plugged in for, under $most_hours. Readings count from 0.
--
-- Of a session this reads only whether it had begun, and not yet ended, at each reading. An open
-- session that no source has shown since $seen_since counts until it was last seen.
WITH stays AS NOT MATERIALIZED (
    SELECT
        plug_in,
        epoch_us(unplug) AS gone_us
    FROM fleet_sessions($fleet, $members_on)
    WHERE unplug > $first_reading AND plug_in <= $last_reading
    UNION ALL
    SELECT
        plug_in,
        if(
            gone_at IS NULL AND seen_at > $seen_since,
            epoch_us($last_reading::TIMESTAMPTZ),
            epoch_us(least(coalesce(seen_at, plug_in), gone_at))
        ) + 1 AS gone_us
    FROM fleet_open_sessions($fleet, $members_on)
    WHERE plug_in <= $last_reading
),

cohorts AS (
    SELECT
        ceil((epoch_us(plug_in) - epoch_us($first_reading::TIMESTAMPTZ)) / 3600e6)::INTEGER
            AS arrival,
        least(
            ceil((gone_us - epoch_us($first_reading::TIMESTAMPTZ)) / 3600e6)::INTEGER - arrival,
            $most_hours::INTEGER
        ) AS readings,
        count(*) AS cars
    FROM stays
    GROUP BY ALL
),

seen AS (
    SELECT
        arrival,
        unnest(range(readings)) AS hours_plugged_in,
        cars
    FROM cohorts
)

SELECT
    arrival + hours_plugged_in AS reading,
    hours_plugged_in,
    sum(cars)::BIGINT AS cars
FROM seen
WHERE reading BETWEEN 0 AND epoch($last_reading::TIMESTAMPTZ - $first_reading::TIMESTAMPTZ) // 3600
GROUP BY ALL;
