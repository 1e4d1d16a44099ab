-- What do engines emit for their work?
-- Mean g/bhp-hr by procedure and model year, and fuel in lb/bhp-hr. Each count is of the tests that have the value.
SELECT test_proc, eng_mod_yr, count(p_nox) AS nox_tests, avg(p_nox) AS nox,
       count(p_pm) AS pm_tests, avg(p_pm) AS pm, avg(bsfc_meas) AS bsfc
FROM engine_tests
WHERE prev_rep = 0
GROUP BY test_proc, eng_mod_yr
ORDER BY test_proc NULLS LAST, eng_mod_yr NULLS LAST
