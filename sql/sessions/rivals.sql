-- Adds to candidates one row for each stored row from $context_since to $context_until.
-- changes: candidates
INSERT INTO candidates BY NAME
SELECT
    * EXCLUDE (fleet, exported_plug_in, plug_in),
    coalesce(exported_plug_in, plug_in) AS plug_in,
    FALSE AS is_new,
    plug_in AS counted_from
FROM sessions
WHERE fleet = $fleet AND unplug >= $context_since AND plug_in <= $context_until;

INSERT INTO candidates BY NAME
SELECT
    * EXCLUDE (fleet, exported_plug_in, reason),
    FALSE AS is_new,
    reason AS old_reason
FROM uncounted_sessions
WHERE
    fleet = $fleet AND unplug >= $context_since AND plug_in <= $context_until
    AND reason != 'read again';
