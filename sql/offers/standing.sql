-- At most one row: the latest published revision of one kind of a fleet's offers for a day.
SELECT offer_id
FROM standing_offers
WHERE fleet = $fleet AND day = $day AND kind = $kind;
