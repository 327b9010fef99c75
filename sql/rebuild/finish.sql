-- Books what merging the window again added and took away under $change_id.
-- Returns one row with the time that may have changed, in which coverage may have too.
-- needs: session_tally
INSERT INTO session_counts
SELECT
    $fleet AS fleet,
    $change_id AS load_id,
    timezone('America/New_York', to_timestamp(plug_in_hour * 3600))::DATE AS plug_in_day,
    timezone('America/New_York', to_timestamp(unplug_hour * 3600))::DATE AS unplug_day,
    to_timestamp(known_hour * 3600) AS known_at,
    0 AS exported_count,
    sum(added_count) AS added_count
FROM session_tally
GROUP BY plug_in_day, unplug_day, known_at
HAVING sum(added_count) != 0
ORDER BY known_at;

SELECT
    least(min(first_change), $window_start::TIMESTAMPTZ - INTERVAL 6 DAY) AS span_start,
    greatest(max(last_change), $window_end::TIMESTAMPTZ + INTERVAL 6 DAY) AS span_end
FROM session_tally;
