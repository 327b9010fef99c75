-- One row for each reading of the file of the load $load_id, with whether it stood before the
-- change and whether it stands now. The latest one that is not removed does.
WITH readings AS (
    SELECT
        exports.*,
        loads.* EXCLUDE (load_id, fleet),
        exports.load_id IN (SELECT removed_loads.load_id FROM removed_loads) AS is_removed
    FROM session_exports AS exports
    INNER JOIN loads ON exports.load_id = loads.load_id
    INNER JOIN session_exports AS this ON exports.fleet = this.fleet AND exports.part = this.part
    WHERE this.load_id = $load_id AND loads.sha256 = $sha256
)

SELECT
    * REPLACE (
        coalesce(source, nullif(regexp_extract(file_name, $pull_name, 1), '')) AS source
    ),
    load_id IN (SELECT credits.load_id FROM session_credits AS credits) AS has_credits,
    NOT is_withdrawn AS stood,
    coalesce(load_id = max(load_id) FILTER (WHERE NOT is_removed) OVER (), FALSE) AS stands
FROM readings
ORDER BY load_id;
