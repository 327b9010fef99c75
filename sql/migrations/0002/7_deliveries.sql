-- When the agent asked to be tried again, with Retry-After. From this format on, http_status is
-- NULL only where there was no whole answer.
ALTER TABLE deliveries ADD COLUMN retry_at TIMESTAMPTZ;
ALTER TABLE offer_deliveries ADD COLUMN retry_at TIMESTAMPTZ;
