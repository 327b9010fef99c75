-- Records or withdraws the operator's word that a revision was handed over.
DELETE FROM handovers
WHERE fleet = $fleet AND market = $market AND day = $day AND revision = $revision;

INSERT INTO handovers
SELECT
    $fleet AS fleet,
    $market AS market,
    $day AS day,
    $revision AS revision,
    $told_at AS told_at
WHERE $is_handed_over;
