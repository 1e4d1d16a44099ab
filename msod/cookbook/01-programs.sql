-- What does the database hold?
-- Results by work assignment and kind. Programs recruited differently, some for high emitters, so read
-- `wkassign` before pooling them.
SELECT r.wa_id, r.res_kind, count(*) AS results, count(DISTINCT r.ms_id) AS sources,
       min(r.test_date) AS first_day, max(r.test_date) AS last_day
FROM result r
GROUP BY r.wa_id, r.res_kind
ORDER BY r.wa_id NULLS LAST, r.res_kind
