-- roundings: one row for each of the lookalikes that may be one session in two layouts. Among many
-- cars some agree by chance, so the less a pair proves itself, the more its loads must agree.
-- needs: load_overlaps, lookalikes
-- makes: roundings
CREATE OR REPLACE TEMP TABLE roundings AS
WITH weighed AS (
    SELECT
        lookalikes.*,
        overlap.match_count,
        overlap.rounded_count,
        2 * overlap.match_count > overlap.shared_count AS do_loads_agree,
        -- A few rows can all be whole by chance.
        lookalikes.energy_room >= 1 OR lookalikes.end_room > 600 AS is_coarse
    FROM lookalikes
    INNER JOIN load_overlaps AS overlap
        ON lookalikes.load_id = overlap.load_id AND lookalikes.other_load_id = overlap.other_load_id
    WHERE lookalikes.may_be_one_place
)

SELECT
    row_key,
    other_key,
    is_same_id,
    is_same_charger,
    -- A stay that is rounded to the minute often ends within the true one's.
    is_other_layout
    AND (NOT is_same_minute OR (end_gap > 0 AND is_within_step AND do_loads_agree)) AS is_rounded
FROM weighed
WHERE
    CASE
        WHEN is_same_minute OR was_matched THEN TRUE
        -- A step apart, as when one export rounds and the other cuts off.
        WHEN NOT is_within_step
            THEN do_loads_agree AND match_count >= 5 AND is_same_id IS DISTINCT FROM TRUE
        WHEN is_same_id THEN NOT is_coarse OR rounded_count >= 3
        WHEN is_same_charger THEN TRUE
        ELSE do_loads_agree AND (NOT is_coarse OR rounded_count >= 3)
    END;
