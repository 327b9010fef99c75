-- One row for each load that the scenarios drew on, the list of sites among them.
-- needs: known_prices, scenario_days
WITH used AS (
    SELECT unnest([da_load_id, rt_load_id]) AS load_id
    FROM known_prices
    WHERE day IN (SELECT scenario_days.price_day FROM scenario_days)
    UNION ALL
    SELECT DISTINCT load_id
    FROM fleet_sessions($fleet, $members_on::DATE)
    WHERE unplug > $span_start AND unplug <= $known_by AND plug_in < $span_end
    UNION ALL
    SELECT DISTINCT load_id FROM site_list
)

SELECT DISTINCT load_id
FROM used
ORDER BY load_id;
