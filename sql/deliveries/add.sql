-- Records one attempt to post a bid.
INSERT INTO deliveries (
    bid_id, idempotency_key, attempted_at, is_accepted, http_status, receipt, retry_at
)
VALUES ($bid_id, $idempotency_key, $attempted_at, $is_accepted, $http_status, $receipt, $retry_at);
