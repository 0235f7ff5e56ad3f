-- Each query of each collection: stock, "@?" with no index, and the stock SQL with an index.
CREATE TEMP TABLE timings (q bench.queries, stock_ms float8, scan_ms float8, index_ms float8);

CREATE PROCEDURE pg_temp.check_answer(q bench.queries, how text, got bigint, expected bigint)
LANGUAGE plpgsql AS $$
BEGIN
	IF got <> expected THEN
		RAISE '% finds % rows of %, not %, for %', how, got, q.collection, expected, q.xpath;
	END IF;
END $$;

-- Both sides of a ratio are timed back to back, since a machine's speed drifts. The index
-- is there throughout: stock cannot use it, and the scan is kept from it.
CREATE PROCEDURE pg_temp.measure(q bench.queries) LANGUAGE plpgsql AS $$
DECLARE
	stock record := bench.time_stock(q);
	indexed record := bench.time_count(bench.stock_sql(q), 5);
	scan record;
BEGIN
	SET LOCAL enable_bitmapscan = off;
	SET LOCAL enable_indexscan = off;
	scan := bench.time_count(format('SELECT count(*) FROM %s WHERE doc @? %L', q.collection,
		xmlpath(q.xpath, q.namespaces)), 3);
	SET LOCAL enable_bitmapscan = on;
	SET LOCAL enable_indexscan = on;
	CALL pg_temp.check_answer(q, 'stock', stock.found_rows, q.matches);
	CALL pg_temp.check_answer(q, 'the scan', scan.found_rows, stock.found_rows);
	CALL pg_temp.check_answer(q, 'the index', indexed.found_rows, stock.found_rows);
	INSERT INTO timings VALUES (q, stock.ms, scan.ms, indexed.ms);
END $$;

DO $$
DECLARE
	q bench.queries;
	current regclass;
BEGIN
	FOR q IN SELECT * FROM bench.queries ORDER BY n LOOP
		IF q.collection IS DISTINCT FROM current THEN
			current := q.collection;
			PERFORM bench.build_index(current);
			COMMIT;
		END IF;
		CALL pg_temp.measure(q);
	END LOOP;
END $$;

CREATE TEMP VIEW ratios AS
SELECT (q).collection, class, (q).xpath, stock_ms, ms, stock_ms / ms AS ratio,
	CASE
		WHEN class IN ('point', 'descendant', 'localname', 'prefix') THEN 400
		WHEN class IN ('twig', 'repeat', 'range', 'broad', 'real') THEN 50
		WHEN (q).collection::text = 'dblp' THEN 8
		ELSE 5
	END AS target
FROM timings, LATERAL (VALUES ((q).class, index_ms), ('@? with no index', scan_ms)) AS ways (class, ms);

\pset title 'Times faster than stock: medians over the queries of a class'
SELECT collection, class, count(*) AS queries,
	bench.figure(bench.median(array_agg(stock_ms))) AS "stock ms",
	bench.figure(bench.median(array_agg(ms))) AS "xqpm ms",
	bench.figure(min(ratio)) AS worst,
	bench.figure(bench.median(array_agg(ratio))) AS median,
	target, bench.verdict(bench.median(array_agg(ratio)) >= target) AS verdict
FROM ratios GROUP BY collection, class, target ORDER BY collection, target DESC, class;

\pset title 'No query is slower than stock: the worst single ratio'
SELECT DISTINCT ON (collection, class LIKE '@%') collection, class, bench.figure(ratio) AS ratio,
	1 AS target, bench.verdict(ratio >= 1) AS verdict, bench.shorten(xpath, 60) AS query
FROM ratios ORDER BY collection, class LIKE '@%', ratios.ratio;
