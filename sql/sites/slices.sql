-- fleet_hours: one row for each of wanted_fleets and each hour from $span_start to $span_end whose
-- capacity is kept, and that no session ending after $known_by could have touched.
-- needs: wanted_fleets
-- makes: fleet_hours
CREATE OR REPLACE TEMP TABLE fleet_hours AS
SELECT kept.*
FROM kept_capacity AS kept
SEMI JOIN wanted_fleets ON kept.fleet = wanted_fleets.fleet AND kept.digest = wanted_fleets.digest
WHERE
    kept.hour_start >= $span_start AND kept.hour_start < $span_end
    AND kept.hour_start < (
        SELECT coalesce(day_start(min(counts.plug_in_day)), $span_end)
        FROM session_counts AS counts
        WHERE counts.known_at > $known_by
    );

-- One row for each slice of the other hours, with the fleets that lack them. A slice holds about
-- $slice_rows sessions, which bounds the memory that it needs.
WITH shares AS (
    SELECT
        feed,
        avg((fleet IN (SELECT wanted_fleets.fleet FROM wanted_fleets) IS TRUE)::INTEGER) AS share
    FROM site_routes
    GROUP BY feed
),

busiest AS (
    SELECT sum(counts.added_count * shares.share) AS session_count
    FROM session_counts AS counts
    INNER JOIN shares ON counts.fleet = shares.feed
    WHERE counts.known_at > $span_start AND counts.plug_in_day <= $span_end::TIMESTAMPTZ::DATE
    GROUP BY counts.plug_in_day
    ORDER BY session_count DESC
    LIMIT 1
),

hours AS (
    SELECT
        unnest(range(epoch_us($span_start) // 3600000000, epoch_us($span_end) // 3600000000))
            AS hour
),

lacking AS (
    SELECT
        wanted_fleets.fleet,
        hours.hour,
        (hours.hour - epoch_us($span_start) // 3600000000) // (
            24 * ceil($slice_rows / greatest((SELECT busiest.session_count FROM busiest), 1))
        )::BIGINT AS slice
    FROM wanted_fleets
    CROSS JOIN hours
    ANTI JOIN fleet_hours
        ON
            wanted_fleets.fleet = fleet_hours.fleet
            AND hours.hour = epoch_us(fleet_hours.hour_start) // 3600000000
)

SELECT
    list(DISTINCT fleet) AS names,
    to_timestamp(min(hour) * 3600) AS since,
    to_timestamp((max(hour) + 1) * 3600) AS until
FROM lacking
GROUP BY slice
ORDER BY slice;
