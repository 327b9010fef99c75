-- load_overlaps: one row for each two loads with lookalikes, and how far they bear each other out.
-- needs: candidates, lookalikes
-- makes: load_overlaps
CREATE OR REPLACE TEMP TABLE load_overlaps AS
WITH pairs AS MATERIALIZED (
    SELECT
        load_id,
        other_load_id,
        count(DISTINCT row_key) AS alike_count,
        count(DISTINCT row_key) FILTER (WHERE may_be_one_place) AS match_count,
        count(*) FILTER (WHERE may_be_one_place AND NOT is_same_minute) AS rounded_count
    FROM lookalikes
    GROUP BY load_id, other_load_id
),

extents AS (
    SELECT
        load_id,
        min(plug_in) AS first_plug_in,
        max(plug_in) AS last_plug_in,
        min(unplug) AS first_unplug,
        max(unplug) AS last_unplug
    FROM candidates
    WHERE load_id IN (SELECT pairs.load_id FROM pairs)
    GROUP BY load_id
),

-- The rows of one load in the time that the other spans.
met AS MATERIALIZED (
    SELECT
        pairs.load_id,
        pairs.other_load_id,
        count(*) FILTER (
            WHERE candidates.plug_in BETWEEN extents.first_plug_in AND extents.last_plug_in
            AND candidates.unplug BETWEEN extents.first_unplug AND extents.last_unplug
        ) AS row_count
    FROM pairs
    INNER JOIN extents ON pairs.other_load_id = extents.load_id
    INNER JOIN candidates ON pairs.load_id = candidates.load_id
    GROUP BY pairs.load_id, pairs.other_load_id
)

SELECT
    pairs.load_id,
    pairs.other_load_id,
    least(pairs.alike_count, back.alike_count) AS alike_count,
    least(pairs.match_count, back.match_count) AS match_count,
    pairs.rounded_count,
    least(own.row_count, other.row_count) AS shared_count
FROM pairs
INNER JOIN pairs AS back
    ON pairs.load_id = back.other_load_id AND pairs.other_load_id = back.load_id
INNER JOIN met AS own ON pairs.load_id = own.load_id AND pairs.other_load_id = own.other_load_id
INNER JOIN met AS other
    ON back.load_id = other.load_id AND back.other_load_id = other.other_load_id;
