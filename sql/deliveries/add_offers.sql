-- Records one attempt to post a revision of offers.
INSERT INTO offer_deliveries (
    offer_id, idempotency_key, attempted_at, is_accepted, http_status, receipt, retry_at
)
VALUES (
    $offer_id, $idempotency_key, $attempted_at, $is_accepted, $http_status, $receipt, $retry_at
);
