-- One row for each fleet that the list gives sessions of a load with no rating. Those with the
-- fastest come first, since the assumed rating is likeliest to be wrong there.
SELECT fleet
FROM routed_sessions(NULL)
WHERE load_id = $load_id AND charger_kw IS NULL AND fleet IS NOT NULL
GROUP BY fleet
ORDER BY max(energy_kwh / (epoch(unplug) - epoch(plug_in))) DESC, fleet ASC;
