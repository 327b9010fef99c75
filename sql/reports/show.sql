-- One row for each hour of outcome_hours, with the directions side by side.
-- needs: outcome_hours
SELECT
    hour_start,
    any_value(da_price) AS da_price,
    any_value(rt_price) AS rt_price,
    any_value(rt_movement_price) AS rt_movement_price,
    any_value(capacity_mw) FILTER (WHERE direction = 'both') AS capacity_mw,
    any_value(capacity_mw) FILTER (WHERE direction = 'up') AS capacity_up_mw,
    any_value(capacity_mw) FILTER (WHERE direction = 'down') AS capacity_down_mw,
    bool_and(is_capacity_final) AS is_capacity_final
FROM outcome_hours
GROUP BY hour_start
ORDER BY hour_start;
