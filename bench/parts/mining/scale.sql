CREATE FUNCTION pg_temp.against_group_by(schema text, law text, size int, constants bool)
RETURNS TABLE (texts text, patterns text, "GROUP BY ms" numeric, "mining ms" numeric,
	"ns/query" numeric, ratio numeric, target text)
LANGUAGE plpgsql AS $$
BEGIN
	CALL pg_temp.fill_log(schema, law, size, constants);
	RETURN QUERY
	SELECT g.answer, m.answer, g.ms, m.ms, round(m.ms * 1e6 / size), round(m.ms / g.ms, 2),
		CASE WHEN size < 1000000 THEN '' WHEN m.ms <= 5 * g.ms THEN '5, met' ELSE '5, MISSED' END
	FROM pg_temp.best('SELECT count(n) FROM (SELECT count(*) n FROM log GROUP BY query) g', 3) g,
		pg_temp.best($q$SELECT count(*) FROM xqpm_mine('log', 0.01)$q$, 3) m;
END $$;

\echo The default miner at 1% support, against GROUP BY query. ns/query must not grow.
SELECT * FROM (VALUES
	('dblp', 'zipf', 200000, false), ('dblp', 'zipf', 500000, false),
	('dblp', 'zipf', 1000000, false), ('dblp', 'uniform', 1000000, false),
	('play', 'zipf', 1000000, false), ('play', 'uniform', 1000000, false),
	('loose', 'zipf', 1000000, false), ('dblp', 'zipf', 1000000, true))
	 w(schema, law, queries, constants),
	pg_temp.against_group_by(schema, law, queries, constants);
