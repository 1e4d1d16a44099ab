-- Do emissions rise with mileage?
-- Mean g/mi on the FTP by band of odometer reading, of vehicles as they were received: tests after a repair are
-- left out by way of `cause`.
SELECT CASE WHEN t.odometer < 50000 THEN 0 WHEN t.odometer < 100000 THEN 50000 ELSE 100000 END AS from_miles,
       count(*) AS tests, avg(t.thc) AS thc, avg(t.co) AS co, avg(t.nox) AS nox
FROM first_tests t
LEFT JOIN repair ON repair.resultid = t.cause
WHERE t.test_proc = 'FTP' AND t.odometer IS NOT NULL AND repair.resultid IS NULL AND coalesce(t.disable, 0) = 0
GROUP BY 1
ORDER BY 1
