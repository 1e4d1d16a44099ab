-- How much does a cold start add?
-- Bags 1 and 3 of the FTP drive the same trace, cold and then warm, so their difference is the start's excess in
-- grams.
SELECT cold.model_yr, count(*) AS tests,
       avg(cold.w_thc - warm.w_thc) AS thc_g, avg(cold.w_co - warm.w_co) AS co_g,
       avg(cold.w_nox - warm.w_nox) AS nox_g
FROM bags cold
JOIN bags warm ON warm.resultid = cold.resultid AND warm.bag_num = 3
WHERE cold.bag_num = 1 AND cold.test_proc = 'FTP' AND cold.prev_rep = 0
GROUP BY cold.model_yr
ORDER BY cold.model_yr NULLS LAST
