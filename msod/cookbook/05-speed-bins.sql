-- How do emissions vary with speed?
-- NOx by bin of speed, in g/s and in g/mi. Only seconds with both a speed and a NOx reading count, so that grams
-- and miles cover the same time. Idle has no g/mi.
WITH binned AS (
    SELECT CASE WHEN speed < 1 THEN 0 WHEN speed < 25 THEN 1 WHEN speed < 50 THEN 25 ELSE 50 END AS from_mph,
           speed, r_nox
    FROM seconds
    WHERE prev_rep = 0 AND speed IS NOT NULL AND r_nox IS NOT NULL
)
SELECT from_mph, count(*) AS readings, avg(r_nox) AS nox_g_per_s,
       CASE WHEN from_mph > 0 THEN 3600 * sum(r_nox) / sum(speed) END AS nox_g_per_mi
FROM binned
GROUP BY from_mph
ORDER BY from_mph
