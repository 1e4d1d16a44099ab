-- What share of the hydrocarbons is methane?
-- Methane is a non-core measurement, in g/mi. `part = 'test'` keeps the values of single bags from doubling the
-- tests. `msod describe methane` finds such codes.
SELECT t.fueltype, count(*) AS tests, avg(m.measure) AS methane, avg(t.thc) AS thc,
       100 * sum(m.measure) / nullif(sum(t.thc), 0) AS methane_pct
FROM first_tests t
JOIN measurements m ON m.resultid = t.resultid
WHERE m.meas_id = 'METHANE' AND m.part = 'test' AND m.measure IS NOT NULL AND t.thc IS NOT NULL
GROUP BY t.fueltype
ORDER BY t.fueltype NULLS LAST
