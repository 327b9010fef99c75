-- session_tally: one row for each hour of plug-in and of unplug, and each change made to it.
-- makes: removed_values, session_tally
CREATE OR REPLACE TEMP TABLE session_tally (
    plug_in_hour BIGINT, unplug_hour BIGINT, known_hour BIGINT,
    exported_count BIGINT, added_count BIGINT,
    first_change TIMESTAMPTZ, last_change TIMESTAMPTZ
);

-- removed_values: one row for each set of values that counted before the load and was taken out.
CREATE OR REPLACE TEMP TABLE removed_values (fingerprint UBIGINT);
