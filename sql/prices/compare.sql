-- Compares incoming_prices with what is stored. Returns one row for each file, which counts its
-- price_additions and price_retirements.
-- given: incoming_files, incoming_prices
-- needs: incoming_contents
-- makes: price_additions, price_pairs, price_retirements
CREATE OR REPLACE TEMP TABLE price_pairs AS
WITH last_sources AS (
    SELECT
        hours.day,
        arg_max(loads.file_name, loads.load_id) AS file_name
    FROM price_hour_versions AS hours
    INNER JOIN loads ON hours.load_id = loads.load_id
    WHERE hours.market = $market
    GROUP BY hours.day
),

-- A content seen before is an old copy, unless the server's own file has gone back to it. Only
-- downloads have a folder in their name.
unseen_days AS (
    SELECT incoming_contents.day
    FROM incoming_contents
    INNER JOIN incoming_files ON incoming_contents.file_number = incoming_files.file_number
    LEFT JOIN last_sources ON incoming_contents.day = last_sources.day
    WHERE
        $force
        OR (incoming_files.file_name = last_sources.file_name AND last_sources.file_name LIKE '%/%')
        OR NOT EXISTS (
            SELECT 1 FROM price_day_contents AS seen
            WHERE seen.market = $market AND seen.fingerprint = incoming_contents.fingerprint
        )
),

incoming AS (
    SELECT * REPLACE (day::DATE AS day)
    FROM incoming_prices
    WHERE day::DATE IN (SELECT unseen_days.day FROM unseen_days)
),

stored_now AS (
    SELECT *
    FROM price_intervals
    WHERE
        market = $market
        AND superseded_by IS NULL
        AND day IN (SELECT unseen_days.day FROM unseen_days)
)

SELECT
    coalesce(incoming.day, stored_now.day) AS day,
    coalesce(incoming.stamp, stored_now.stamp) AS stamp,
    incoming.stamp AS new_stamp,
    incoming.price AS new_price,
    incoming.movement_price AS new_movement_price,
    incoming.price_version AS new_version,
    stored_now.price AS old_price,
    stored_now.movement_price AS old_movement_price,
    stored_now.price_version AS old_version
FROM incoming
FULL OUTER JOIN stored_now ON incoming.stamp = stored_now.stamp;

-- A blank never erases a price, and a lower version never replaces a higher one.
CREATE OR REPLACE TEMP TABLE price_additions AS
SELECT *
FROM price_pairs
WHERE new_stamp IS NOT NULL AND (
    old_version IS NULL
    OR (
        new_price IS NOT NULL
        AND ($force OR new_version >= old_version)
        AND (
            new_price IS DISTINCT FROM old_price
            OR new_movement_price IS DISTINCT FROM old_movement_price
            OR new_version != old_version
        )
    )
);

-- A stored stamp also goes when the new file runs one ordinary interval across it. Stamps in a
-- hole of the new file, or beyond its ends, stay.
CREATE OR REPLACE TEMP TABLE price_retirements AS
WITH neighbours AS (
    SELECT
        *,
        max(new_stamp) OVER (PARTITION BY day ORDER BY stamp) AS new_before,
        min(new_stamp) OVER (PARTITION BY day ORDER BY stamp DESC) AS new_after,
        max(new_version) OVER (PARTITION BY day) AS day_version
    FROM price_pairs
    WHERE day IN (
        SELECT pairs.day FROM price_pairs AS pairs
        WHERE pairs.new_stamp IS NULL
    )
)

SELECT
    day,
    stamp
FROM neighbours
WHERE
    new_stamp IS NULL
    AND epoch(new_after) - epoch(new_before) <= $longest_interval_seconds
    AND ($force OR day_version >= old_version)
UNION ALL
SELECT
    day,
    stamp
FROM price_additions
WHERE old_version IS NOT NULL;

WITH counted AS (
    SELECT
        day,
        1 AS added,
        0 AS superseded,
        0 AS outdated
    FROM price_additions
    UNION ALL
    SELECT
        day,
        0 AS added,
        1 AS superseded,
        0 AS outdated
    FROM price_retirements
    UNION ALL
    SELECT
        kept.day,
        0 AS added,
        0 AS superseded,
        1 AS outdated
    FROM incoming_prices
    INNER JOIN price_intervals AS kept ON incoming_prices.stamp = kept.stamp
    WHERE
        kept.market = $market
        AND kept.superseded_by IS NULL
        AND kept.price != incoming_prices.price
        AND kept.stamp NOT IN (SELECT price_retirements.stamp FROM price_retirements)
)

SELECT
    incoming_contents.file_number,
    sum(counted.added)::BIGINT AS added,
    sum(counted.superseded)::BIGINT AS superseded,
    sum(counted.outdated)::BIGINT AS outdated
FROM counted
INNER JOIN incoming_contents ON counted.day = incoming_contents.day
GROUP BY incoming_contents.file_number
ORDER BY incoming_contents.file_number;
