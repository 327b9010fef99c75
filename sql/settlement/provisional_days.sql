-- One row for each day in a range that is settled but not final.
SELECT
    day,
    waiting_for
FROM current_settlements
WHERE fleet = $fleet AND day BETWEEN $first_day AND $last_day AND status != 'final'
ORDER BY day;
