-- Stores new_upload_hours as an upload of unknown fate, and returns one row with its id.
-- given: new_upload_hours
INSERT INTO uploads BY NAME
SELECT
    coalesce(max(upload_id), 0) + 1 AS upload_id,
    $fleet AS fleet,
    $market AS market,
    $day AS day,
    $revision AS revision,
    $ptid AS ptid,
    $sent_at AS sent_at
FROM uploads;

INSERT INTO upload_hours BY NAME
SELECT
    (SELECT max(uploads.upload_id) FROM uploads) AS upload_id,
    new_upload_hours.*,
    'unknown' AS state,
    '' AS message
FROM new_upload_hours;

SELECT max(upload_id) AS upload_id
FROM uploads;
