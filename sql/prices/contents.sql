-- incoming_contents: one row for each day of incoming_prices. No two files may share a day.
-- given: incoming_prices
-- makes: incoming_contents
CREATE OR REPLACE TEMP TABLE incoming_contents AS
SELECT
    day::DATE AS day,
    any_value(file_number) AS file_number,
    md5(
        string_agg(
            concat_ws('|', epoch(stamp), price, movement_price, price_version), ';' ORDER BY stamp
        )
    ) AS fingerprint
FROM incoming_prices
GROUP BY day;
