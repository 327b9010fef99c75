-- Records as a load each of incoming_files that changes a price or has not come before: one that
-- changes nothing now stands once another is removed. Returns one row for each, with its id.
-- given: incoming_files
-- needs: incoming_contents, price_additions, price_retirements
-- makes: recorded_files
CREATE OR REPLACE TEMP TABLE recorded_files AS
WITH changed AS (
    SELECT day FROM price_additions
    UNION
    SELECT day FROM price_retirements
),

-- Only downloads have a folder in their name. A month's zip grows, but its days stay the same.
repeated AS (
    SELECT contents.day
    FROM incoming_contents AS contents
    INNER JOIN incoming_files AS files ON contents.file_number = files.file_number
    INNER JOIN loads
        ON
            loads.kind = $market
            AND (files.sha256 = loads.sha256 OR files.file_name = loads.file_name)
    LEFT JOIN price_load_days AS days ON loads.load_id = days.load_id
    WHERE
        loads.load_id NOT IN (SELECT removed_loads.load_id FROM removed_loads)
        AND loads.load_id NOT IN (SELECT load_changes.change_id FROM load_changes)
        AND (files.sha256 = loads.sha256 OR files.file_name LIKE '%/%')
        AND if(
            days.load_id IS NULL,
            files.sha256 = loads.sha256,
            contents.fingerprint = days.fingerprint AND (days.is_forced OR NOT $force)
        )
)

SELECT
    contents.file_number,
    (SELECT coalesce(max(loads.load_id), 0) FROM loads)
    + row_number() OVER (ORDER BY contents.file_number) AS load_id,
    day_start(min(changed.day)) AS span_start,
    day_start(max(changed.day) + 1) AS span_end
FROM incoming_contents AS contents
LEFT JOIN changed ON contents.day = changed.day
GROUP BY contents.file_number
HAVING count(changed.day) > 0 OR bool_or(contents.day NOT IN (SELECT repeated.day FROM repeated));

INSERT INTO loads BY NAME
SELECT
    recorded.* EXCLUDE (file_number),
    $market AS kind,
    incoming_files.file_name,
    incoming_files.sha256,
    $loaded_at AS loaded_at,
    incoming_files.row_count,
    $is_generated AS is_generated
FROM recorded_files AS recorded
INNER JOIN incoming_files ON recorded.file_number = incoming_files.file_number
ORDER BY recorded.load_id;

INSERT INTO price_load_days
SELECT
    recorded.load_id,
    $market AS market,
    contents.day,
    contents.fingerprint,
    $force AS is_forced
FROM recorded_files AS recorded
INNER JOIN incoming_contents AS contents ON recorded.file_number = contents.file_number;

SELECT
    file_number,
    load_id
FROM recorded_files;
