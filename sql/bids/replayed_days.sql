-- One row for each day in a range whose replay need not be made again: the same settings and code
-- made it, and nothing that it could have read has been loaded since.
WITH latest AS (
    SELECT *
    FROM bids
    WHERE fleet = $fleet AND kind = 'replay' AND day BETWEEN $first_day AND $last_day
    QUALIFY revision = max(revision) OVER (PARTITION BY day)
)

SELECT latest.day
FROM latest
WHERE
    latest.published_at IS NOT NULL
    AND latest.settings::VARCHAR = $settings
    AND latest.code_version = $code_version
    AND NOT EXISTS (
        SELECT 1 FROM fleet_loads($fleet) AS loads
        WHERE
            loads.load_id > latest.checked_load_id
            AND loads.kind NOT IN ('awards', 'schedules')
            AND loads.span_start < latest.known_by
    );
