-- One row for each site, with its part of the payouts of the days of month_books that are of $kind.
-- $provisional_ids are the settlements that may still change.
--
-- Each day is shared in whole cents: every site gets its part rounded down, and the cents left over
-- go to the largest remainders. So the shares add up to each day's books.
-- needs: month_books, site_values
WITH books AS (
    SELECT
        *,
        settlement_id IN (SELECT unnest($provisional_ids::INTEGER[])) AS is_provisional
    FROM month_books
    WHERE kind = $kind
),

summed AS (
    SELECT
        settlement_id,
        coalesce(site, $no_site) AS site,
        sum(capacity_uwh) AS capacity_uwh,
        sum(value) AS value
    FROM site_values
    GROUP BY ALL
),

-- Without day-ahead prices capacity alone decides, and without capacity no site has a claim.
weighed AS (
    SELECT
        books.*,
        coalesce(summed.site, $no_claim) AS site,
        coalesce(summed.capacity_uwh, 0) AS capacity_uwh,
        CASE
            WHEN sum(summed.value) OVER (PARTITION BY books.settlement_id) > 0 THEN summed.value
            ELSE coalesce(summed.capacity_uwh, 1)
        END AS weight,
        (abs(books.payout) * 100)::HUGEINT AS day_cents
    FROM books
    LEFT JOIN summed ON books.settlement_id = summed.settlement_id
    WHERE summed.site IS NOT NULL OR books.payout != 0
),

divided AS (
    SELECT
        *,
        day_cents * weight // sum(weight) OVER of_day AS whole_cents,
        day_cents * weight % sum(weight) OVER of_day AS remainder
    FROM weighed
    WINDOW of_day AS (PARTITION BY settlement_id)
),

shared AS (
    SELECT
        fleet,
        site,
        day,
        is_provisional,
        capacity_uwh,
        sign(payout) * (
            whole_cents + (
                row_number() OVER (PARTITION BY settlement_id ORDER BY remainder DESC, site ASC)
                <= day_cents - sum(whole_cents) OVER (PARTITION BY settlement_id)
            )::INTEGER
        ) AS cents
    FROM divided
    UNION ALL
    -- A member that offered nothing is still told so.
    SELECT DISTINCT
        books.fleet,
        site_list.site,
        books.day,
        books.is_provisional,
        0 AS capacity_uwh,
        0 AS cents
    FROM books
    INNER JOIN site_list
        ON
            books.fleet = site_list.fleet
            AND books.day >= coalesce(site_list.first_day, books.day)
            AND books.day <= coalesce(site_list.last_day, books.day)
)

-- Only the list says that a name in two fleets is one site.
SELECT
    site,
    list(DISTINCT fleet ORDER BY fleet) AS fleets,
    sum(cents)::DECIMAL(16, 0) * 0.01 AS payout,
    sum(if(is_provisional, cents, 0))::DECIMAL(16, 0) * 0.01 AS provisional_payout,
    coalesce(list(DISTINCT day ORDER BY day) FILTER (WHERE is_provisional), []) AS provisional_days,
    round(sum(capacity_uwh) / 1e12, 9) AS capacity_mwh
FROM shared
GROUP BY site, if(site IN (SELECT site_list.site FROM site_list), NULL, fleet)
ORDER BY lower(site), site, fleets;
