-- One row: how many of a fleet's sessions have no rating, and those of them whose mean power is
-- above the $charger_kw that stands in. It looks at one load, or with no $load_id at every load.
WITH powers AS (
    SELECT
        energy_kwh,
        charger_kw IS NULL AS is_unrated,
        energy_kwh * 3600e6 / (epoch_us(unplug) - epoch_us(plug_in)) AS mean_kw,
        is_unrated AND mean_kw > $charger_kw::DOUBLE AS is_above
    FROM fleet_sessions($fleet, $members_on::DATE)
    WHERE
        unplug > $span_start AND unplug <= $known_by AND plug_in < $span_end
        AND ($load_id::INTEGER IS NULL OR load_id = $load_id::INTEGER)
)

SELECT
    count(*) AS session_count,
    coalesce(sum(energy_kwh), 0) AS energy_kwh,
    count(*) FILTER (WHERE is_unrated) AS unrated_count,
    count(*) FILTER (WHERE is_above) AS above_count,
    coalesce(sum(energy_kwh) FILTER (WHERE is_above), 0) AS above_kwh,
    coalesce(median(mean_kw) FILTER (WHERE is_above), 0) AS usual_above_kw
FROM powers;
