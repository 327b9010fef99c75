-- capacity_changes(): one row for each change in what a site offers from since to until, for those
-- of wanted_fleets that names lists. A site's changes add up to its level, which begins and ends at
-- zero. Only sessions ended by known_by count. It is a macro, since a transaction holds on to every
-- temporary table that it has made.
--
-- As in capacity/hours.sql, time is in 5-minute slots and power in whole microwatts, here held in
-- doubles, which are exact up to 9 GW.
-- needs: wanted_fleets
-- makes: capacity_changes, within_limit
-- noqa: disable=CP05,LT02,RF03

-- A site over its limit offers nothing. The milliwatt allows for the rounding of each car.
CREATE OR REPLACE TEMP MACRO within_limit(offer_uw, room_uw, draw_uw, limit_uw)
AS if(draw_uw > limit_uw + 1000, 0, greatest(least(offer_uw, room_uw), 0));

CREATE OR REPLACE TEMP MACRO capacity_changes(names, since, until, members_on, known_by) AS TABLE
WITH rated AS NOT MATERIALIZED (
    SELECT
        routed.supply_id,
        routed.limit_kw,
        routed.energy_kwh,
        wanted.discharge_kw,
        epoch_us(routed.plug_in) AS plug_in_us,
        epoch_us(routed.unplug) AS unplug_us,
        unplug_us - wanted.margin_minutes * 60000000 AS flexible_until_us,
        coalesce(routed.charger_kw, wanted.charger_kw) AS rated_kw,
        if(wanted.discharge_kw > 0, wanted.battery_kwh / 2, routed.energy_kwh) AS swing_kwh,
        -- A car that stays over the midnight at which its site moves counts for each fleet in turn.
        epoch_us(greatest(since, if(members_on IS NULL, routed.counts_from, NULL))) AS since_us,
        epoch_us(least(until, if(members_on IS NULL, routed.counts_until, NULL))) AS until_us
    FROM routed_sessions(members_on) AS routed
    INNER JOIN wanted_fleets AS wanted ON routed.fleet = wanted.fleet
    WHERE
        list_contains(names, routed.fleet)
        AND routed.unplug > since
        AND routed.unplug <= known_by
        AND routed.plug_in < until
        AND routed.energy_kwh > 0
),

judged AS NOT MATERIALIZED (
    SELECT
        *,
        flexible_until_us > plug_in_us
        AND energy_kwh * 3600e6 / (flexible_until_us - plug_in_us) < rated_kw AS is_flexible,
        -- A car that offers nothing still draws on its site's supply, for the whole of its stay.
        if(is_flexible, flexible_until_us, unplug_us) AS draws_until_us,
        energy_kwh * 3600e6 / (draws_until_us - plug_in_us) AS draw_kw
    FROM rated
),

stays AS MATERIALIZED (
    SELECT
        supply_id,
        round(limit_kw * 1e9) AS limit_uw,
        ((greatest(plug_in_us, since_us) + 299999999) // 300000000)::INTEGER AS first_slot,
        (least(draws_until_us, until_us) // 300000000)::INTEGER AS end_slot,
        round(draw_kw * 1e9) AS draw_uw,
        if(is_flexible, round((draw_kw + least(discharge_kw, swing_kwh)) * 1e9), 0) AS up_uw,
        if(is_flexible, round(least(rated_kw - draw_kw, swing_kwh) * 1e9), 0) AS down_uw
    FROM judged
    WHERE end_slot > first_slot
),

events AS NOT MATERIALIZED (
    SELECT
        supply_id,
        first_slot AS slot,
        limit_uw,
        draw_uw,
        least(up_uw, down_uw) AS both_uw,
        up_uw,
        down_uw
    FROM stays
    UNION ALL
    SELECT
        supply_id,
        end_slot AS slot,
        limit_uw,
        -draw_uw AS draw_uw,
        -least(up_uw, down_uw) AS both_uw,
        -up_uw AS up_uw,
        -down_uw AS down_uw
    FROM stays
),

in_order AS (
    SELECT
        *,
        supply_id * 4294967296 + slot AS position
    FROM events
    WHERE limit_uw IS NOT NULL
    ORDER BY position
),

-- Each site ends at zero, so one running sum serves them all. With no order of its own the window
-- streams, at a third of the cost. DuckDB keeps the order of its input, which is checked.
levels AS (
    SELECT
        *,
        sum(draw_uw) OVER so_far AS draw_after,
        sum(both_uw) OVER so_far AS both_after,
        sum(up_uw) OVER so_far AS up_after,
        sum(down_uw) OVER so_far AS down_after,
        draw_after - draw_uw AS draw_before
    FROM in_order
    WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)  -- noqa: CP02,PRS
    QUALIFY if(lag(position) OVER () > position, error('The events are out of order.'), TRUE)
)

-- Events of one slot come in any order, since the levels between them cancel.
SELECT
    supply_id,
    slot,
    within_limit(both_after, limit_uw - draw_after, draw_after, limit_uw)
    - within_limit(both_after - both_uw, limit_uw - draw_before, draw_before, limit_uw) AS both_uw,
    within_limit(up_after, limit_uw + draw_after, draw_after, limit_uw)
    - within_limit(up_after - up_uw, limit_uw + draw_before, draw_before, limit_uw) AS up_uw,
    within_limit(down_after, limit_uw - draw_after, draw_after, limit_uw)
    - within_limit(down_after - down_uw, limit_uw - draw_before, draw_before, limit_uw) AS down_uw
FROM levels
UNION ALL
SELECT
    supply_id,
    slot,
    both_uw,
    up_uw,
    down_uw
FROM events
WHERE limit_uw IS NULL;
