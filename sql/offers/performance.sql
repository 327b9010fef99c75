-- One row: the schedule of a fleet's live days from $first_day on, in the hours whose capacity is
-- known, and the part of it that was there.
SELECT
    count(*) FILTER (WHERE scheduled_mwh > 0) AS day_count,
    sum(delivered_mwh) / nullif(sum(scheduled_mwh), 0) AS performance
FROM current_settlements
WHERE fleet = $fleet AND day >= $first_day AND kind = 'live';
