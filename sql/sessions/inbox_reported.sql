-- Moves the mark of an inbox that days wait for. No rows.
UPDATE session_sources
SET pulled_until = greatest(pulled_until, $until)
WHERE fleet = $fleet AND source = $source;
