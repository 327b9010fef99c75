-- Decides which of the exports $load_ids, given at $reported_at, tell of the present. No rows.
-- An old export can be copied at any time, so its newest event must be recent too. A list of open
-- sessions may have had none over a quiet weekend, unless other exports show that there were some.
UPDATE session_exports
SET reported_at = greatest(reported_at, $reported_at::TIMESTAMPTZ)
WHERE
    list_contains($load_ids::INTEGER[], load_id) AND (
        last_event_at > $reported_at::TIMESTAMPTZ - INTERVAL 24 HOUR
        OR (
            open_count > 0
            AND last_event_at > $reported_at::TIMESTAMPTZ - INTERVAL 168 HOUR
            AND last_event_at > (
                SELECT max(exports.last_event_at) - INTERVAL 24 HOUR
                FROM session_exports AS exports
                WHERE exports.fleet = $fleet AND NOT exports.is_withdrawn
            )
        )
    );
