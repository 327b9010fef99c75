-- Stores new_offer_hours as the next revision, not yet published, and returns one row with its id.
-- given: new_offer_hours
INSERT INTO offers BY NAME
SELECT
    coalesce(max(offer_id), 0) + 1 AS offer_id,
    $fleet AS fleet,
    $day AS day,
    $kind AS kind,
    count(*) FILTER (WHERE fleet = $fleet AND day = $day AND kind = $kind) + 1 AS revision,
    $made_at AS made_at,
    $due_at::TIMESTAMPTZ AS due_at,
    $warnings::VARCHAR[] AS warnings,
    $settings AS settings,
    $code_version AS code_version,
    $is_generated AS is_generated,
    $load_id AS last_load_id,
    $load_id AS checked_load_id,
    $code_version AS checked_code_version
FROM offers;

INSERT INTO offer_hours BY NAME
SELECT
    (SELECT max(offers.offer_id) FROM offers) AS offer_id,
    new_offer_hours.*
FROM new_offer_hours;

SELECT max(offer_id) AS offer_id
FROM offers;
