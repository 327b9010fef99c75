-- Records the $routes that a revision does not have yet.
INSERT INTO routes BY NAME
SELECT
    $fleet AS fleet,
    $market AS market,
    $day AS day,
    $revision AS revision,
    $since AS since,
    new_routes.route
FROM unnest($routes::VARCHAR[]) AS new_routes (route)
WHERE new_routes.route NOT IN (
    SELECT routes.route FROM routes
    WHERE
        routes.fleet = $fleet
        AND routes.market = $market
        AND routes.day = $day
        AND routes.revision = $revision
);
