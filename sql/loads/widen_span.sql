-- Adds to the time that a load may have changed, so that its days are due again. No rows.
UPDATE loads
SET
    span_start = least(span_start, $span_start::TIMESTAMPTZ),
    span_end = greatest(span_end, $span_end::TIMESTAMPTZ)
WHERE load_id = $load_id;
