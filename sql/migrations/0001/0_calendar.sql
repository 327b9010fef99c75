-- The instant at which a New York day begins.
CREATE MACRO day_start(day) AS timezone('America/New_York', day::timestamp);

-- 23, 24 or 25.
CREATE MACRO hours_in(day) AS ((epoch(day_start(day + 1)) - epoch(day_start(day))) / 3600)::integer;
