-- How does fuel volatility bear on evaporation?
-- Mean grams a test, by procedure, schedule and the Reid vapour pressure of the fuel batch in psi.
SELECT test_proc, sched_id, fbatch_rvp, count(w_evap_thc) AS tests, avg(w_evap_thc) AS thc_g
FROM evap_tests
WHERE prev_rep = 0 AND coalesce(disable, 0) = 0
GROUP BY test_proc, sched_id, fbatch_rvp
ORDER BY test_proc NULLS LAST, sched_id NULLS LAST, fbatch_rvp NULLS LAST
