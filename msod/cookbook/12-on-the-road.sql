-- How does NOx on the road compare with the laboratory?
-- Each vehicle's g/mi over all its trips, beside its mean on the FTP. Only seconds with both a speed and a NOx
-- reading count.
WITH road AS (
    SELECT ms_id, count(DISTINCT resultid) AS trips, sum(trip_speed) / 3600 AS miles, sum(trip_nox) AS grams
    FROM trip_seconds
    WHERE ms_type = 1 AND trip_speed IS NOT NULL AND trip_nox IS NOT NULL
    GROUP BY ms_id
), lab AS (
    SELECT ms_id, avg(nox) AS nox FROM first_tests WHERE test_proc = 'FTP' GROUP BY ms_id
)
SELECT road.ms_id, road.trips, road.miles, road.grams / nullif(road.miles, 0) AS road_nox, lab.nox AS ftp_nox
FROM road
LEFT JOIN lab ON lab.ms_id = road.ms_id
ORDER BY road.ms_id
