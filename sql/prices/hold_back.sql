-- Takes out of incoming_contents each day that is just as a removed load had it, and as no
-- standing load has. Returns one row for each such load.
-- changes: incoming_contents
-- makes: held_days
CREATE OR REPLACE TEMP TABLE held_days AS
SELECT
    contents.day,
    max(days.load_id) AS load_id
FROM incoming_contents AS contents
INNER JOIN price_load_days AS days
    ON contents.day = days.day AND contents.fingerprint = days.fingerprint
LEFT JOIN removed_loads ON days.load_id = removed_loads.load_id
WHERE days.market = $market
GROUP BY contents.day
HAVING count(removed_loads.load_id) = count(*);

DELETE FROM incoming_contents
WHERE day IN (SELECT held_days.day FROM held_days);

SELECT
    load_id,
    list(day ORDER BY day) AS days
FROM held_days
GROUP BY load_id
ORDER BY load_id;
