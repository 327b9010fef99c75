-- Gives an export the reach that it had on arrival, before its rows were compared. No rows.
UPDATE session_exports
SET
    reach = greatest(last_plug_in, (
        SELECT max(earlier.reach) FROM session_exports AS earlier
        WHERE
            earlier.fleet = $fleet AND earlier.load_id < $load_id AND NOT earlier.is_withdrawn
            AND session_exports.is_correction
    ))
WHERE load_id = $load_id AND is_correction IS NOT NULL;
