-- like_days: one row for each day to forecast and each earlier day that stands in for it, with how
-- much it counts and the factor that brings it to the fleet's size on the forecast day.
-- capacity_hours must reach from $first_day to $last_day.
--
-- The day to forecast is $day. With $with_past_days, so is each past day, as far ahead of its
-- newest day as $day is of $last_day. That shows how wrong the method has been.
-- needs: capacity_hours, session_days
-- makes: like_days
CREATE OR REPLACE TEMP TABLE like_days AS
WITH hours AS (
    SELECT
        timezone('America/New_York', hour_start) AS clock,
        capacity_mw
    FROM capacity_hours
    WHERE list_contains($directions::VARCHAR[], direction)
),

-- Without the two hours that a clock change repeats or skips, all days are equally long.
totals AS (
    SELECT
        clock::DATE AS day,
        avg(if(hour(clock) IN (1, 2), NULL, capacity_mw)) AS mean_mw
    FROM hours
    GROUP BY ALL
    UNION ALL
    SELECT
        $day::DATE AS day,
        NULL AS mean_mw
),

-- A morning's cars came the evening before, so the kind of the day before matters too.
calendar AS MATERIALIZED (
    SELECT
        day,
        mean_mw,
        isodow(day) IN (6, 7) OR list_contains($days_off::DATE[], day) AS is_off,
        isodow(day) IN (7, 1) OR list_contains($days_off::DATE[], day - 1) AS is_after_off,
        avg(mean_mw) OVER (PARTITION BY is_off) AS usual_mw
    FROM totals
    WHERE day = $day::DATE OR day IN (SELECT session_days.day FROM session_days)
),

-- A day's size is its capacity over the usual for its kind. Days near it speak for it too, half as
-- much for each week away, and a quiet kind of day says little.
neighbours AS MATERIALIZED (
    SELECT
        this.day,
        other.day AS other_day,
        other.day - this.day AS days_away,
        coalesce(other.mean_mw / nullif(other.usual_mw, 0), 0) AS size,
        other.usual_mw * 0.5 ** (abs(days_away) / 7) AS say
    FROM calendar AS this
    CROSS JOIN calendar AS other
    WHERE this.day <= $last_day::DATE AND other.day <= $last_day::DATE
),

-- The size of each day as it looked when newest_day was the last one known. Near that edge the
-- neighbours lie on one side, so the size is really that of some days before.
sizes AS (
    SELECT
        day,
        if($with_past_days, other_day, $last_day::DATE) AS newest_day,
        sum(sum(say * size)) OVER so_far / nullif(sum(sum(say)) OVER so_far, 0) AS size,
        sum(sum(say * days_away)) OVER so_far / nullif(sum(sum(say)) OVER so_far, 0)
            AS size_offset_days
    FROM neighbours
    GROUP BY day, newest_day
    WINDOW so_far AS (PARTITION BY day ORDER BY newest_day ROWS UNBOUNDED PRECEDING)
),

moments AS (
    SELECT
        day AS newest_day,
        nullif(sum(say), 0) AS total,
        total ** 2 / nullif(sum(say ** 2), 0) AS day_count,
        sum(say * days_away) / total AS size_offset_days,
        sum(say * size) / total AS newest_size,
        sum(say * days_away ** 2) / total - size_offset_days ** 2 AS day_variance,
        sum(say * size ** 2) / total - newest_size ** 2 AS size_variance,
        sum(say * size * days_away) / total - size_offset_days * newest_size AS covariance
    FROM neighbours
    WHERE days_away <= 0 AND ($with_past_days OR day = $last_day::DATE)
    GROUP BY day
),

-- Growth is the slope of size, shrunk to nothing within two standard errors of zero.
trends AS (
    SELECT
        newest_day,
        newest_size,
        size_offset_days,
        if(
            day_count > 3 AND abs(covariance) > 1e-9,
            covariance / day_variance / newest_size * greatest(
                0, 1 - 4 * (day_variance * size_variance / covariance ** 2 - 1) / (day_count - 2)
            ),
            0
        ) AS growth_per_day
    FROM moments
),

compared AS (
    SELECT
        wanted.day AS forecast_day,
        past.day AS capacity_day,
        0.5 ** ((trends.newest_day - past.day) / 28)
        * if(past.is_off = wanted.is_off, 1, 0.02)
        * if(past.is_after_off = wanted.is_after_off, 1, 0.5)
        * if(isodow(past.day) = isodow(wanted.day), 1, 0.5) AS likeness,
        trends.newest_size / nullif(sizes.size, 0) AS size_ratio,
        -- What the sizes have not caught up with yet.
        trends.growth_per_day * (
            wanted.day - trends.newest_day - trends.size_offset_days + sizes.size_offset_days
        ) AS growth
    FROM trends
    INNER JOIN calendar AS wanted
        ON trends.newest_day + ($day::DATE - $last_day::DATE)::INTEGER = wanted.day
    INNER JOIN sizes ON trends.newest_day = sizes.newest_day
    INNER JOIN calendar AS past ON sizes.day = past.day
    WHERE past.day <= trends.newest_day
)

SELECT
    forecast_day,
    capacity_day,
    likeness / sum(likeness) OVER (PARTITION BY forecast_day) AS weight,
    -- A trend is never trusted to do more than double or halve the fleet. Rounding keeps the
    -- factor of a steady fleet at exactly 1.
    round(coalesce(size_ratio * exp(least(greatest(growth, -ln(2)), ln(2))), 1), 9)
        AS capacity_scale
FROM compared;
