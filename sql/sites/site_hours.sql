-- site_hours: one row for each site, hour and direction in which it offers anything, with its mean
-- over the hour in microwatts, for the fleets $names from $since to $until.
-- needs: capacity_changes
-- makes: site_hours
CREATE OR REPLACE TEMP TABLE site_hours AS
WITH changed_hours AS (
    SELECT
        supply_id,
        slot // 12 AS hour,
        [sum(both_uw), sum(up_uw), sum(down_uw)] AS step_uw,
        -- What the hour's mean lacks of its last level, as changes come part of the way through.
        [
            sum(both_uw * (slot % 12)) / 12, sum(up_uw * (slot % 12)) / 12,
            sum(down_uw * (slot % 12)) / 12
        ] AS late_uw
    FROM capacity_changes($names::VARCHAR[], $since, $until, NULL, $known_by)
    GROUP BY supply_id, slot // 12
),

levels AS (
    SELECT
        supply_id,
        hour AS changed_hour,
        lead(hour) OVER so_far AS next_hour,
        [sum(step_uw[1]) OVER so_far, sum(step_uw[2]) OVER so_far, sum(step_uw[3]) OVER so_far]
            AS level_uw,
        late_uw
    FROM changed_hours
    WINDOW so_far AS (PARTITION BY supply_id ORDER BY hour ROWS UNBOUNDED PRECEDING)
),

hours AS (
    SELECT
        *,
        unnest(range(changed_hour, if(list_max(level_uw) > 0, next_hour, changed_hour + 1))) AS hour
    FROM levels
),

means AS (
    SELECT
        hours.supply_id,
        to_timestamp(hours.hour * 3600) AS hour_start,
        list_extract(['both', 'up', 'down'], ways.way) AS direction,
        hours.level_uw[ways.way]
        - if(hours.hour = hours.changed_hour, hours.late_uw[ways.way], 0) AS mean_uw
    FROM hours
    CROSS JOIN generate_series(1, 3) AS ways (way)
    WHERE list_contains($directions::VARCHAR[], direction)
),

supplies AS (
    SELECT DISTINCT
        supply_id,
        fleet,
        site
    FROM site_routes
)

SELECT
    supplies.fleet,
    supplies.site,
    means.hour_start,
    means.direction,
    round(means.mean_uw)::BIGINT AS mean_uw
FROM means
INNER JOIN supplies ON means.supply_id = supplies.supply_id
WHERE means.mean_uw > 0;
