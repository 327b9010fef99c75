-- One row for each hour and direction of the bid or the offers that stand for a fleet and day.
SELECT *
FROM published_hours
WHERE fleet = $fleet AND market = $market AND day = $day
QUALIFY rank() OVER (ORDER BY kind = 'live' DESC, revision DESC) = 1
ORDER BY hour_start ASC, direction DESC;
