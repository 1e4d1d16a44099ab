-- How does NOx on the FTP vary with model year?
-- In g/mi. Each vehicle is averaged first, so that one tested often counts once. Replicates, tests with something
-- disabled and vehicles marked as exceptional are left out.
WITH by_vehicle AS (
    SELECT ms_id, model_yr, avg(nox) AS nox
    FROM first_tests
    WHERE test_proc = 'FTP' AND nox IS NOT NULL
      AND coalesce(disable, 0) = 0 AND coalesce("except", 'NO') <> 'YES'
    GROUP BY ms_id, model_yr
)
SELECT model_yr, count(*) AS vehicles, avg(nox) AS mean_nox, min(nox) AS least_nox, max(nox) AS most_nox
FROM by_vehicle
GROUP BY model_yr
ORDER BY model_yr NULLS LAST
