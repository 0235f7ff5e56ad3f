-- The worst case: hardly two queries have the same pattern.
TRUNCATE log;
INSERT INTO log
SELECT '/site/item' || (
	SELECT string_agg(format('[c%s%s]', floor(40 * random() ^ 2),
		CASE WHEN random() < 0.3 THEN '/x' || floor(3 * random()) END), '')
	FROM generate_series(1, 3 + i % 4))
FROM generate_series(1, 200000) i;
ANALYZE log;

\echo The default miner at 1% support on 200,000 queries of random shapes.
SELECT g.answer AS texts, m.answer AS patterns, g.ms AS "GROUP BY ms", m.ms AS "mining ms",
	round(m.ms / g.ms, 2) AS ratio, CASE WHEN m.ms <= 5 * g.ms THEN '5, met' ELSE '5, MISSED' END AS target
FROM pg_temp.best('SELECT count(n) FROM (SELECT count(*) n FROM log GROUP BY query) g', 2) g,
	pg_temp.best($q$SELECT count(*) FROM xqpm_mine('log', 0.01)$q$, 2) m;
