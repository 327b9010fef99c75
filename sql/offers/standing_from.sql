-- One row for each published revision that stands for $fleets, from $first_day to $last_day.
SELECT offer_id
FROM standing_offers
WHERE list_contains($fleets::VARCHAR[], fleet) AND day BETWEEN $first_day AND $last_day;
