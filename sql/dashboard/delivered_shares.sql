-- One row for each kind of bid, contract, direction and gamma under the paper's settlement.
-- needs: promised_hours
SELECT
    kind,
    contract,
    direction,
    gamma,
    count(*) AS awarded_hours,
    count(*) FILTER (WHERE shortfall_mw > 0) AS short_hours,
    count(*) FILTER (WHERE shortfall_mw = 0) / count(*) AS share,
    sum(shortfall_mw) AS shortfall_mwh
FROM promised_hours
WHERE settlement = 'paper'
GROUP BY kind, contract, direction, gamma
ORDER BY kind ASC, contract ASC, direction DESC, gamma ASC;
