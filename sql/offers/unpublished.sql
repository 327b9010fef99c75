-- One row for each revision of $fleets whose publishing was cut short and that is the latest.
SELECT
    offer_id,
    fleet,
    day,
    kind,
    revision,
    due_at
FROM offers
WHERE list_contains($fleets::VARCHAR[], fleet)
QUALIFY revision = max(revision) OVER (PARTITION BY fleet, day, kind) AND published_at IS NULL
ORDER BY offer_id;
