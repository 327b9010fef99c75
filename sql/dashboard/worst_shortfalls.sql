-- One row for each of the ten largest shortfalls in promised_hours.
-- needs: promised_hours
SELECT *
FROM promised_hours
WHERE shortfall_mw > 0
ORDER BY shortfall_mw DESC, hour_start DESC
LIMIT 10;
