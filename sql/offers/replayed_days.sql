-- One row for each day in a range whose offers need not be replayed again: they cover the day, the
-- same settings and code made them, and nothing that they could have read has been loaded since.
SELECT replays.day
FROM standing_offers AS replays
WHERE
    replays.fleet = $fleet
    AND replays.kind = 'replay'
    AND replays.day BETWEEN $first_day AND $last_day
    AND replays.settings::VARCHAR = $settings
    AND replays.checked_code_version = $code_version
    AND hours_in(replays.day) = (
        SELECT count(*) FROM offer_hours
        WHERE offer_hours.offer_id = replays.offer_id
    )
    AND NOT EXISTS (
        SELECT 1 FROM fleet_loads($fleet) AS loads
        WHERE
            loads.load_id > replays.checked_load_id
            AND loads.span_start < day_start(replays.day + 1)
    );
