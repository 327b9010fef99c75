-- One row: all the time that a list of sites can have changed.
SELECT
    min(span_start) AS span_start,
    greatest(max(span_end), $changed_at::TIMESTAMPTZ) AS span_end
FROM loads
WHERE kind = 'sessions';
