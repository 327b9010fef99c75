-- One row: a digest of the routes that are in $fleet on $day. NULL if there are none.
SELECT bit_xor(hash((place_id, supply_id, charger_kw)::VARCHAR)) AS digest
FROM site_routes
WHERE fleet = $fleet AND first_day <= $day AND end_day > $day;
