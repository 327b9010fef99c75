-- One row for each candidate: hashes of its id and of its times. The caller finds those that
-- repeat, since sorting an array is several times faster than grouping millions of different keys.
-- needs: candidates
SELECT
    if(session_id IS NOT NULL, hash(session_id), NULL) AS id_hash,
    hash(epoch_us(plug_in), epoch_us(unplug) + 1) AS times_hash
FROM candidates;
