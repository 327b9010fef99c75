-- Stores new_bid_hours as the next revision, not yet published, and returns one row with its id.
-- given: new_bid_hours
INSERT INTO bids BY NAME
SELECT
    coalesce(max(bid_id), 0) + 1 AS bid_id,
    $fleet AS fleet,
    $day AS day,
    $kind AS kind,
    count(*) FILTER (WHERE fleet = $fleet AND day = $day AND kind = $kind) + 1 AS revision,
    $made_at AS made_at,
    $known_by AS known_by,
    $strategy AS strategy,
    $solver AS solver,
    $scenario_count AS scenario_count,
    $days_behind AS days_behind,
    $expected_revenue AS expected_revenue,
    $cvar AS cvar,
    $warnings::VARCHAR[] AS warnings,
    $settings AS settings,
    $code_version AS code_version,
    $fingerprint AS fingerprint,
    $is_generated AS is_generated,
    $load_id AS checked_load_id,
    $assumed_kw::DOUBLE AS assumed_charger_kw
FROM bids;

INSERT INTO bid_hours BY NAME
SELECT
    (SELECT max(bids.bid_id) FROM bids) AS bid_id,
    new_bid_hours.*
FROM new_bid_hours;

INSERT INTO bid_inputs
SELECT
    (SELECT max(bids.bid_id) FROM bids) AS bid_id,
    unnest($load_ids::INTEGER[]) AS load_id;

SELECT max(bid_id) AS bid_id
FROM bids;
