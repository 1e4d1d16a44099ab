-- What did repairs achieve?
-- Mean change in g/mi between like tests before and after a repair; negative is cleaner. A pollutant counts only
-- where both tests have it.
SELECT test_proc, count(*) AS pairs,
       avg(thc_change) AS thc_change, avg(co_change) AS co_change, avg(nox_change) AS nox_change,
       count(nox_change) AS nox_pairs, count(CASE WHEN nox_change < 0 THEN 1 END) AS nox_fell
FROM repair_effects
WHERE resultid_before IS NOT NULL AND resultid_after IS NOT NULL
GROUP BY test_proc
ORDER BY test_proc NULLS LAST
