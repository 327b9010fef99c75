-- One row for each load of format 1 whose days are not noted yet: the load $load_id, or those that
-- may hold days of a range. A span has only the days that changed, and a file may hold more.
SELECT
    loads.*,
    timezone('America/New_York', loads.span_start)::DATE AS first_day,
    timezone('America/New_York', loads.span_end)::DATE - 1 AS last_day,
    loads.span_start < day_start($last_day::DATE + 1)
    AND loads.span_end > day_start($first_day::DATE) AS is_needed
FROM loads
WHERE
    loads.kind = $market
    AND loads.load_id = coalesce($load_id::INTEGER, loads.load_id)
    AND loads.load_id NOT IN (SELECT price_load_days.load_id FROM price_load_days)
    AND loads.load_id NOT IN (SELECT load_changes.change_id FROM load_changes)
    AND (is_needed IS NOT FALSE OR loads.file_name NOT LIKE '%/%.csv')
ORDER BY loads.load_id;
