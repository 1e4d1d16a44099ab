-- How much does a cold start add?
-- Bags 1 and 3 of the FTP drive the same trace, cold and then warm, so their difference is the start's excess in
-- grams. Where the distance was not recorded, the trace's own 3.59 miles stand in.
WITH grams AS (
    SELECT resultid, bag_num, model_yr, coalesce(w_thc, bag_thc * 3.59) AS thc,
           coalesce(w_co, bag_co * 3.59) AS co, coalesce(w_nox, bag_nox * 3.59) AS nox
    FROM bags
    WHERE test_proc = 'FTP' AND prev_rep = 0
)
SELECT cold.model_yr, count(cold.thc - warm.thc) AS thc_tests, avg(cold.thc - warm.thc) AS thc_g,
       avg(cold.co - warm.co) AS co_g, avg(cold.nox - warm.nox) AS nox_g
FROM grams cold
JOIN grams warm ON warm.resultid = cold.resultid AND warm.bag_num = 3
WHERE cold.bag_num = 1
GROUP BY cold.model_yr
ORDER BY cold.model_yr NULLS LAST
