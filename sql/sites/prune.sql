-- Drops the kept capacity that is older than $span_start or has none of $digests.
DELETE FROM kept_capacity
WHERE hour_start < $span_start OR digest NOT IN (SELECT unnest($digests::UBIGINT[]));
