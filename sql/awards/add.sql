-- Stores incoming_awards as the schedule of each of $days.
-- given: incoming_awards
INSERT INTO award_versions BY NAME
SELECT
    *,
    $fleet AS fleet,
    $load_id AS load_id
FROM incoming_awards
WHERE list_contains($days::DATE[], day);
