-- Records seen_days, each of which replaces an earlier sight of its fleet, market and day.
-- given: seen_days
-- makes: new_downloads
CREATE OR REPLACE TEMP TABLE new_downloads AS
SELECT seen_days.*
FROM seen_days
LEFT JOIN downloads USING (fleet, market, day)
WHERE
    downloads.seen_at IS NULL
    OR seen_days.seen_at >= downloads.seen_at
    OR seen_days.is_complete > downloads.is_complete;

-- That NYISO has no bid bears on the books, and no load tells of it.
UPDATE settlements
SET checked_load_id = NULL
WHERE (fleet, day) IN (
    SELECT (new_downloads.fleet, new_downloads.day) FROM new_downloads
    WHERE NOT new_downloads.has_rows
);

DELETE FROM downloads
USING new_downloads
WHERE
    downloads.fleet = new_downloads.fleet
    AND downloads.market = new_downloads.market
    AND downloads.day = new_downloads.day;

INSERT INTO downloads BY NAME
SELECT * FROM new_downloads;
