CREATE FUNCTION pg_temp.time_wide(branch text, extra text, OUT patterns text, OUT ms numeric)
LANGUAGE plpgsql AS $$
BEGIN
	TRUNCATE log;
	INSERT INTO log
	SELECT '/r' || string_agg(format(branch, i), '') FROM generate_series(1, 40) i
	UNION ALL SELECT extra;
	SELECT * INTO patterns, ms FROM pg_temp.best($q$SELECT count(*) FROM xqpm_mine('log')$q$, 3);
END $$;

\echo Closed patterns of a query with 40 branches, and so 2^40 subtrees or more.
SELECT *, CASE WHEN ms < 1000 THEN '1000, met' ELSE '1000, MISSED' END AS target
FROM (VALUES ('[c%s]', NULL), ('[c%s]', '/r/*'), ('[c/x%s]', NULL)) w(branch, "other query"),
	pg_temp.time_wide(branch, "other query");
