-- Records what became of an upload's rows.
-- given: upload_verdicts
UPDATE uploads
SET failure = coalesce(failure, $failure), judged_at = $judged_at
WHERE upload_id = $upload_id;

UPDATE upload_hours
SET state = verdicts.state, message = verdicts.message
FROM upload_verdicts AS verdicts
WHERE upload_hours.upload_id = $upload_id AND upload_hours.hour_start = verdicts.hour_start;
