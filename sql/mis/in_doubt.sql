-- One row for each upload from $first_day on whose fate is not known, with the hours
-- in doubt. An hour that was uploaded again is in doubt no longer. $fleet is NULL for all.
WITH doubted AS (
    SELECT DISTINCT
        uploads.fleet,
        uploads.market,
        uploads.day
    FROM uploads
    INNER JOIN upload_hours ON uploads.upload_id = upload_hours.upload_id
    WHERE
        uploads.fleet = coalesce($fleet, uploads.fleet)
        AND uploads.day >= $first_day
        AND upload_hours.state = 'unknown'
),

sent AS (
    SELECT
        uploads.*,
        upload_hours.* EXCLUDE (upload_id),
        -- NYISO's copy is compared by its regulation alone, so it cannot tell these two rows apart.
        coalesce(
            (upload_hours.offer_mw, upload_hours.capacity_price, upload_hours.movement_price)
            = arg_max(
                (upload_hours.offer_mw, upload_hours.capacity_price, upload_hours.movement_price),
                uploads.upload_id
            ) FILTER (WHERE upload_hours.state = 'validated') OVER same_hour
            AND upload_hours.text != arg_max(upload_hours.text, uploads.upload_id)
            FILTER (WHERE upload_hours.state = 'validated') OVER same_hour,
            FALSE
        ) AS changes_base_only
    FROM uploads
    INNER JOIN doubted USING (fleet, market, day)
    INNER JOIN upload_hours ON uploads.upload_id = upload_hours.upload_id
    -- A file that was refused whole, and so has no word on any row, left NYISO's copy as it was.
    WHERE NOT (upload_hours.state = 'refused' AND upload_hours.message = '')
    WINDOW same_hour AS (PARTITION BY uploads.fleet, uploads.market, upload_hours.hour_start)
    QUALIFY uploads.upload_id = max(uploads.upload_id) OVER same_hour
)

SELECT
    upload_id,
    fleet,
    market,
    day,
    revision,
    ptid,
    list(sent ORDER BY hour_start) AS hours
FROM sent
WHERE state = 'unknown'
GROUP BY upload_id, fleet, market, day, revision, ptid
ORDER BY upload_id;
