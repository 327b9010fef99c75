-- One row for each fleet with a bid or offers that were stored but never marked as published.
-- $fleet is NULL for all fleets.
SELECT fleet FROM bids
WHERE published_at IS NULL AND fleet = coalesce($fleet, fleet)
UNION
SELECT fleet FROM offers
WHERE published_at IS NULL AND fleet = coalesce($fleet, fleet);
