-- day_tallies: one row for each New York day of known_counts, with its plug-ins and unplugs. The
-- day of $known_by is not over, so it has no row. On $shut_days most workplaces are shut.
--
-- An export is cut by plug-in or by unplug time and does not say which. Either way a lost export
-- leaves a day with no plug-ins or a day with no unplugs, so both are counted.
-- needs: known_counts
-- makes: day_tallies
CREATE OR REPLACE TEMP TABLE day_tallies AS
-- The days that an export covers whichever way it was cut.
WITH exports AS (
    SELECT
        min(unplug_day) AS first_day,
        max(plug_in_day) AS last_day
    FROM known_counts
    WHERE exported_count > 0
    GROUP BY load_id
),

stays AS MATERIALIZED (
    SELECT
        plug_in_day,
        unplug_day,
        greatest(sum(added_count), 0)::BIGINT AS session_count,
        -- The operator says that the day was empty.
        min(exported_count) < 0 AS is_declared
    FROM known_counts
    GROUP BY plug_in_day, unplug_day
    HAVING session_count > 0 OR is_declared
),

overall AS MATERIALIZED (
    SELECT
        min(if(session_count > 0, plug_in_day, NULL)) AS first_day,
        max(unplug_day + is_declared::INTEGER) AS end_day,
        coalesce(list(plug_in_day) FILTER (WHERE is_declared), []) AS declared_days,
        -- Of the cars that plugged in 1 to 7 days ago, those that have usually left by today.
        [
            sum(session_count * (unplug_day - plug_in_day < 1)::INTEGER),
            sum(session_count * (unplug_day - plug_in_day < 2)::INTEGER),
            sum(session_count * (unplug_day - plug_in_day < 3)::INTEGER),
            sum(session_count * (unplug_day - plug_in_day < 4)::INTEGER),
            sum(session_count * (unplug_day - plug_in_day < 5)::INTEGER),
            sum(session_count * (unplug_day - plug_in_day < 6)::INTEGER),
            sum(session_count * (unplug_day - plug_in_day < 7)::INTEGER)
        ] AS departed_counts,
        nullif(sum(session_count), 0) AS total_count
    FROM stays
),

events AS (
    SELECT
        unnest([plug_in_day, unplug_day]) AS day,
        unnest([session_count, 0]) AS plug_ins,
        unnest([0, session_count]) AS unplugs,
        0 AS exports_begun
    FROM stays
    WHERE session_count > 0
    UNION ALL
    SELECT
        unnest([first_day, last_day + 1]) AS day,
        0 AS plug_ins,
        0 AS unplugs,
        unnest([1, -1]) AS exports_begun
    FROM exports
    WHERE first_day <= last_day
    UNION ALL
    SELECT
        first_day + unnest(range(end_day - first_day))::INTEGER AS day,
        0 AS plug_ins,
        0 AS unplugs,
        0 AS exports_begun
    FROM overall
),

counted AS (
    SELECT
        day,
        (timezone('America/New_York', $known_by::TIMESTAMPTZ))::DATE - day AS age_days,
        sum(plug_ins)::BIGINT AS plug_ins,
        sum(unplugs)::BIGINT AS unplugs,
        sum(sum(exports_begun)) OVER so_far > 0 AS is_exported,
        -- Days in a row with no plug-in share a number with the day before them.
        sum(sum(plug_ins)) OVER so_far AS run_number,
        max(sum(plug_ins)) OVER (ORDER BY day ROWS BETWEEN CURRENT ROW AND 7 FOLLOWING)
            AS week_most,
        contains($shut_days, day::VARCHAR) AS is_holiday,
        is_holiday OR lag(is_holiday) OVER (ORDER BY day) AS is_near_holiday
    FROM events
    WHERE age_days > 0
    GROUP BY day
    WINDOW so_far AS (ORDER BY day ROWS UNBOUNDED PRECEDING)
)

SELECT
    counted.* EXCLUDE (age_days, week_most),
    counted.run_number = counted.plug_ins AND 2 * counted.plug_ins >= counted.week_most
        AS is_first_busy_day,
    list_contains(overall.declared_days, counted.day) AS is_declared,
    list_contains(overall.declared_days, counted.day - 1) AS is_after_declared,
    coalesce(overall.departed_counts[counted.age_days] / overall.total_count, 1) AS departed_share
FROM counted
CROSS JOIN overall;
