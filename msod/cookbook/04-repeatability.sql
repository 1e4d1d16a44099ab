-- How well do tests repeat?
-- Each replicate against the test that it repeats: the mean gap in g/mi, and as a percentage of the pair's mean.
SELECT b.test_proc, count(*) AS pairs,
       avg(abs(b.nox - a.nox)) AS nox_gap,
       avg(200 * abs(b.nox - a.nox) / nullif(b.nox + a.nox, 0)) AS nox_gap_pct,
       avg(abs(b.co2 - a.co2)) AS co2_gap,
       avg(200 * abs(b.co2 - a.co2) / nullif(b.co2 + a.co2, 0)) AS co2_gap_pct
FROM exhaust_tests b
JOIN exhaust_tests a ON a.resultid = b.prev_rep
GROUP BY b.test_proc
ORDER BY b.test_proc NULLS LAST
