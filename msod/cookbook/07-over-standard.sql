-- Which tests exceed the vehicle's NOx standard?
-- Against the standard stored with the vehicle itself, in g/mi. A family's standards come several to an emission,
-- by useful life and sales area, so choose among those before joining them. This is no finding of noncompliance.
SELECT t.ms_id, t.ctr_tst_id, t.nox, s.standard, t.nox / s.standard AS times_standard
FROM first_tests t
JOIN vehicle_standards s ON s.ms_id = t.ms_id AND s.stored_in = 'vehicle' AND s.emission = 'NOX'
WHERE t.test_proc = 'FTP' AND s.standard > 0 AND t.nox > s.standard
ORDER BY times_standard DESC, t.ms_id, t.ctr_tst_id
