-- One row for each day whose incoming_awards differ from the stored ones.
-- given: incoming_awards
WITH stored_now AS (
    SELECT
        day,
        hour_start,
        direction,
        award_mw
    FROM awards
    WHERE fleet = $fleet AND day IN (SELECT incoming_awards.day FROM incoming_awards)
)

SELECT DISTINCT coalesce(incoming_awards.day, stored_now.day) AS day
FROM incoming_awards
FULL OUTER JOIN stored_now
    ON
        incoming_awards.hour_start = stored_now.hour_start
        AND incoming_awards.direction = stored_now.direction
WHERE incoming_awards.award_mw IS DISTINCT FROM stored_now.award_mw
ORDER BY day;
