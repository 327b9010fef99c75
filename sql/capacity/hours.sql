-- capacity_hours: one row for each hour from $span_start to $span_end and each direction, with the
-- MW that the fleet could hold for the whole hour. Only sessions ended by $known_by count.
--
-- Time is counted in 5-minute slots since 1970. Power is in whole microwatts, so that the running
-- sum is exact: an empty fleet is exactly zero, and the order of rows changes nothing.
-- makes: capacity_hours
CREATE OR REPLACE TEMP TABLE capacity_hours AS
WITH flexible AS NOT MATERIALIZED (
    SELECT
        (epoch_us(plug_in) + 299999999) // 300000000 AS first_slot,
        (epoch_us(unplug) - $margin_minutes::BIGINT * 60000000) // 300000000 AS end_slot,
        energy_kwh * 3600e6
        / (epoch_us(unplug) - epoch_us(plug_in) - $margin_minutes::BIGINT * 60000000)
            AS baseline_kw,
        coalesce(charger_kw, $charger_kw::DOUBLE) AS rated_kw,
        if($discharge_kw::DOUBLE > 0, $battery_kwh::DOUBLE / 2, energy_kwh) AS swing_kwh
    FROM sessions
    WHERE
        fleet = $fleet
        AND unplug > $span_start
        AND unplug <= $known_by
        AND plug_in < $span_end
        AND energy_kwh > 0
),

offers AS NOT MATERIALIZED (
    SELECT
        first_slot,
        end_slot,
        ((baseline_kw + least($discharge_kw::DOUBLE, swing_kwh)) * 1e9)::BIGINT AS up_uw,
        (least(rated_kw - baseline_kw, swing_kwh) * 1e9)::BIGINT AS down_uw
    FROM flexible
    WHERE end_slot > first_slot AND baseline_kw < rated_kw
),

-- The symmetric product is the smaller side of each car, not of the fleet, so that a signal with
-- zero mean leaves every battery on plan.
events AS (
    SELECT
        first_slot AS slot,
        sum(least(up_uw, down_uw)) AS both_uw,
        sum(up_uw) AS up_uw,
        sum(down_uw) AS down_uw
    FROM offers
    GROUP BY first_slot
    UNION ALL
    SELECT
        end_slot AS slot,
        -sum(least(up_uw, down_uw)) AS both_uw,
        -sum(up_uw) AS up_uw,
        -sum(down_uw) AS down_uw
    FROM offers
    GROUP BY end_slot
    UNION ALL
    -- The level only changes at an event, so an hour needs just its opening slot besides.
    SELECT
        unnest(range(epoch_us($span_start) // 300000000, epoch_us($span_end) // 300000000, 12))
            AS slot,
        0 AS both_uw,
        0 AS up_uw,
        0 AS down_uw
),

levels AS (
    SELECT
        slot,
        sum(sum(both_uw)) OVER so_far AS both_uw,
        sum(sum(up_uw)) OVER so_far AS up_uw,
        sum(sum(down_uw)) OVER so_far AS down_uw
    FROM events
    GROUP BY slot
    WINDOW so_far AS (ORDER BY slot ROWS UNBOUNDED PRECEDING)
),

lowest AS (
    SELECT
        to_timestamp(slot // 12 * 3600) AS hour_start,
        [min(both_uw) / 1e12, min(up_uw) / 1e12, min(down_uw) / 1e12] AS each_mw
    FROM levels
    GROUP BY slot // 12
)

SELECT
    hour_start,
    unnest(['both', 'up', 'down']) AS direction,
    unnest(each_mw) AS capacity_mw
FROM lowest
WHERE hour_start >= $span_start AND hour_start < $span_end;
