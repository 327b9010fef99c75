-- One row: whether any day-ahead price of $day, or any real award of the fleet for it, is stored.
SELECT
    EXISTS (
        SELECT 1 FROM price_hour_versions
        WHERE market = 'day_ahead' AND day = $day AND superseded_by IS NULL
    ) OR EXISTS (
        SELECT 1 FROM awards
        WHERE fleet = $fleet AND day = $day AND award_mw IS NOT NULL
    ) AS are_in;
