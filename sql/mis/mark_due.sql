-- Has a day settled again, since more is known of what the market held.
UPDATE settlements
SET checked_load_id = NULL
WHERE fleet = $fleet AND day = $day;
