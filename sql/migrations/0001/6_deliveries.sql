-- One row for each attempt to post a bid to the webhook.
CREATE TABLE deliveries (
    bid_id INTEGER NOT NULL,
    idempotency_key VARCHAR NOT NULL,
    attempted_at TIMESTAMPTZ NOT NULL,
    is_accepted BOOLEAN NOT NULL,
    -- NULL when the attempt ended in a timeout, a broken connection or a server error.
    http_status INTEGER,
    -- The start of the agent's answer, or why there was none.
    receipt VARCHAR NOT NULL
);
