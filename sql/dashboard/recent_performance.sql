-- One row for each fleet, or only $fleet, that had a schedule from $first_day on, in the hours
-- whose capacity is known. It is of the live days or, where there are none, of the replays.
SELECT
    fleet,
    kind,
    count(*) AS day_count,
    sum(scheduled_mwh) AS scheduled_mwh,
    sum(delivered_mwh) AS delivered_mwh,
    sum(delivered_mwh) / sum(scheduled_mwh) AS performance
FROM current_settlements
WHERE fleet = coalesce($fleet::VARCHAR, fleet) AND day >= $first_day AND scheduled_mwh > 0
GROUP BY fleet, kind
QUALIFY kind = min(kind) OVER (PARTITION BY fleet);
