-- known_counts: the rows of session_counts of the feed $fleet whose sessions had unplugged by
-- $known_by. The files of this folder run in order, and judge each day on these rows alone.
-- makes: known_counts
CREATE OR REPLACE TEMP TABLE known_counts AS
SELECT
    load_id,
    plug_in_day,
    unplug_day,
    exported_count,
    added_count
FROM session_counts
WHERE fleet = $fleet AND known_at <= $known_by::TIMESTAMPTZ;
