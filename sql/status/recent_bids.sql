-- One row for each of a fleet's latest standing bids up to $last_day, newest first.
WITH recent AS (
    SELECT *
    FROM standing_bids
    WHERE fleet = $fleet AND day <= $last_day
    QUALIFY row_number() OVER (PARTITION BY kind ORDER BY day DESC) <= $bids
)

SELECT
    recent.day,
    recent.kind,
    recent.revision,
    recent.made_at,
    recent.warnings,
    recent.expected_revenue,
    round(sum(bid_hours.bid_mw), 9) AS total_mwh,
    bool_or(bid_hours.reason = 'stale_data') AS is_stale
FROM recent
INNER JOIN bid_hours ON recent.bid_id = bid_hours.bid_id
GROUP BY ALL
ORDER BY recent.day DESC;
