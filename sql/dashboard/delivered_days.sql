-- One row for each day and direction under the paper's settlement, with the share of hours
-- delivered in the 30 days to it, among the days of its own kind and contract.
-- needs: promised_hours
SELECT
    day,
    kind,
    contract,
    direction,
    gamma,
    sum(count(*) FILTER (WHERE shortfall_mw = 0)) OVER recent / sum(count(*)) OVER recent AS share
FROM promised_hours
WHERE settlement = 'paper'
GROUP BY day, kind, contract, direction, gamma
WINDOW
    recent AS (
        PARTITION BY kind, contract, direction ORDER BY day
        RANGE BETWEEN INTERVAL 29 DAY PRECEDING AND CURRENT ROW
    )
ORDER BY day ASC, direction DESC;
