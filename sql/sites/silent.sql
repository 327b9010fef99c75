-- One row for each of quiet_sites whose silence is not chance, the greatest loss first. The
-- sessions due are its mean for each weekday over its last four weeks, on the days since on which
-- others in its export reported. $days_off are passed over, as workplaces shut on them.
-- needs: quiet_sites
WITH usual AS (
    SELECT
        quiet_sites.site,
        isodow(timezone('America/New_York', routed.plug_in)) AS weekday,
        count(*) / least(4, (quiet_sites.last_seen - quiet_sites.first_seen) // 7 + 1)
            AS session_count
    FROM routed_sessions($members_on::DATE) AS routed
    INNER JOIN quiet_sites
        ON
            routed.site = quiet_sites.site
            AND routed.plug_in >= day_start(quiet_sites.last_seen - 27)
    WHERE routed.fleet = $fleet AND routed.plug_in >= day_start($first_day::DATE)
    GROUP BY quiet_sites.site, quiet_sites.first_seen, quiet_sites.last_seen, weekday
),

reported AS (
    SELECT
        fleet AS feed,
        plug_in_day AS day
    FROM session_counts
    WHERE
        plug_in_day BETWEEN $first_day AND $last_day
        AND NOT list_contains($days_off::DATE[], plug_in_day)
        AND plug_in_day NOT IN (
            SELECT declared.plug_in_day FROM session_counts AS declared
            WHERE declared.fleet IN ($fleet, '*') AND declared.exported_count < 0
        )
    GROUP BY fleet, plug_in_day
    HAVING sum(added_count) > 0
)

SELECT
    quiet_sites.site,
    quiet_sites.last_seen,
    round(sum(usual.session_count))::BIGINT AS due_count
FROM quiet_sites
INNER JOIN reported ON quiet_sites.feed = reported.feed AND quiet_sites.last_seen < reported.day
INNER JOIN usual ON quiet_sites.site = usual.site AND isodow(reported.day) = usual.weekday
GROUP BY quiet_sites.site, quiet_sites.last_seen
-- One day is a snowstorm. Chance leaves out ten sessions once in 20,000 times.
HAVING count(*) >= 2 AND sum(usual.session_count) >= 10
ORDER BY due_count DESC, quiet_sites.site ASC;
