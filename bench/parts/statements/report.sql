-- The tables of the part "statements".
CREATE TEMP VIEW results AS
SELECT *, stock / xqpm AS gain, class IN ('facet', 'report', 'top', 'join') AS extracts FROM bench.statements;

\pset title 'Median ms, with the result cache off'
SELECT collection, class, bench.figure(stock) AS stock, bench.figure(by_hand) AS "by hand",
	bench.figure(basex) AS "BaseX", bench.figure(xqpm) AS xqpm, bench.figure(gain) AS "times stock",
	CASE WHEN extracts THEN bench.verdict(gain >= 8 OR xqpm <= 3 * by_hand) END AS "8, or 3 times by hand",
	bench.shorten(statement, 70) AS statement
FROM results ORDER BY n;

\pset title 'Times faster than stock'
SELECT classes, coalesce(collection, 'all') AS collection, count(*) AS statements, bench.figure(min(gain)) AS least,
	bench.figure(bench.median(array_agg(gain))) AS median, target,
	bench.verdict(bench.median(array_agg(gain)) >= target) AS verdict
FROM results JOIN (VALUES ('{facet,report,top,join}'::text[], 20), ('{order,absent,words}', 200)) AS goals (classes, target)
	ON class = ANY (classes)
GROUP BY classes, target, ROLLUP (collection) ORDER BY 1, results.collection;

DO $$
DECLARE
	wrong text := (SELECT string_agg(statement, E'\n') FROM results WHERE NOT is_right);
BEGIN
	IF wrong IS NOT NULL THEN
		RAISE 'some answers differ from stock''s' USING DETAIL = wrong;
	END IF;
END $$;
