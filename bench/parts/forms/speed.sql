-- Each form on a selective value in dblp, extraction from every row, and joins.
SELECT bench.build_index('dblp') AS ms \gset
CREATE TEMP TABLE dblp_text AS SELECT id, doc::text AS body FROM dblp;
CREATE INDEX ON dblp_text USING mis (body);
CREATE TEMP TABLE keys AS
SELECT row_number() OVER () AS n, k
FROM (SELECT (xpath('/*/@key', doc))[1]::text AS k FROM dblp ORDER BY md5(id) LIMIT 1000) AS sample;
ANALYZE dblp_text, keys;

CREATE TEMP TABLE timings (n serial, form text, found_rows bigint, stock_ms float8, ms float8, target int);

-- Where stock would take minutes, it runs a sample of the statement and its time is scaled.
CREATE PROCEDURE pg_temp.measure(form text, statement text, target int = 100, sample text = NULL, scale int = 1)
LANGUAGE plpgsql AS $$
DECLARE
	stock record;
	ours record;
BEGIN
	SET LOCAL xqpm.enable_rewrite = off;
	stock := bench.time_count(coalesce(sample, statement), CASE WHEN sample IS NULL THEN 3 ELSE 1 END);
	SET LOCAL xqpm.enable_rewrite = on;
	IF (bench.time_count(coalesce(sample, statement), 1)).found_rows <> stock.found_rows THEN
		RAISE 'the answer is not stock''s for %', coalesce(sample, statement);
	END IF;
	ours := bench.time_count(statement, 5);
	INSERT INTO timings VALUES (DEFAULT, form, ours.found_rows, stock.ms * scale, ours.ms, target);
END $$;

SET plan_cache_mode = force_generic_plan;
PREPARE by_path(text) AS SELECT count(*) FROM dblp WHERE xpath_exists($1, doc);
PREPARE by_value(text) AS SELECT count(*) FROM dblp WHERE (xpath('/*/@key', doc))[1]::text = $1;
CREATE FUNCTION pg_temp.by_author(name text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT count(*) FROM dblp WHERE xpath_exists(format('/*[author = "%s"]', name), doc));
END $$;

-- In a statement, %1$s is a path to one author, %2$s a record's key and %3$s a rare year.
SELECT format('CALL pg_temp.measure(%L, %L)', form, format(
	CASE WHEN statement ~ '^dblp' THEN 'SELECT count(*) FROM ' ELSE '' END || statement,
	quote_literal('/*/author[. = "Wenhan Xia"]'), 'conf/icdar/TianLST15', year))
FROM (SELECT min((xpath('/*/year/text()', doc))[1]::text::int) AS year FROM dblp) AS earliest, (VALUES
	('xpath_exists', $$dblp WHERE xpath_exists(%1$s, doc)$$),
	('xpath_exists = ''t''', $$dblp WHERE xpath_exists(%1$s, doc) = 't'$$),
	('xpath_exists IS TRUE', $$dblp WHERE xpath_exists(%1$s, doc, '{{p,urn:p}}') IS TRUE$$),
	('XMLEXISTS', $$dblp WHERE XMLEXISTS(%1$s PASSING doc)$$),
	('[1]::text =', $$dblp WHERE (xpath('/*/@key', doc))[1]::text = '%2$s'$$),
	('[1]::text IN', $$dblp WHERE (xpath('/*/crossref/text()', doc))[1]::text IN ('conf/cbms/2006', 'conf/pads/2013')$$),
	('[1]::text LIKE', $$dblp WHERE (xpath('/*/title/text()', doc))[1]::text LIKE 'CrystalBall%%'$$),
	('[1]::text::int =', $$dblp WHERE (xpath('/*/year/text()', doc))[1]::text::int = %3$s$$),
	('[1]::text::int <', $$dblp WHERE (xpath('/*/year/text()', doc))[1]::text::int < %3$s + 2$$),
	('[1]::text::numeric BETWEEN', $$dblp WHERE (xpath('/*/year/text()', doc))[1]::text::numeric BETWEEN 1900 AND %3$s.5$$),
	('::text[] <> ''{}''', $$dblp WHERE xpath(%1$s, doc)::text[] <> '{}'$$),
	('array_length > 0', $$dblp WHERE array_length(xpath(%1$s, doc), 1) > 0$$),
	('cardinality > 0', $$dblp WHERE cardinality(xpath(%1$s, doc)) > 0$$),
	('::text[] =', $$dblp WHERE xpath('/*/@key', doc)::text[] = '{%2$s}'$$),
	('::text[] @>', $$dblp WHERE xpath('//author/text()', doc)::text[] @> '{Wenhan Xia}'$$),
	('::text[] &&', $$dblp WHERE xpath('//author/text()', doc)::text[] && '{Wenhan Xia,Dit-Yan Yeung}'$$),
	('= ANY', $$dblp WHERE 'Wenhan Xia' = ANY (xpath('//author/text()', doc)::text[])$$),
	('XMLTABLE, row path', $$dblp, XMLTABLE(%1$s PASSING doc COLUMNS pid text PATH '@pid')$$),
	('XMLTABLE, WHERE', $$dblp, XMLTABLE('/*' PASSING doc COLUMNS k text PATH '@key', year int) WHERE k = '%2$s'$$),
	('unnest, WHERE', $$dblp, unnest(xpath('//author/text()', doc)) AS a WHERE a::text = 'Wenhan Xia'$$),
	('EXISTS over unnest', $$dblp WHERE EXISTS (SELECT FROM unnest(xpath('//author/text()', doc)) AS a WHERE a::text = 'Wenhan Xia')$$),
	('text column, ::xml', $$dblp_text WHERE xpath_exists(%1$s, body::xml)$$),
	('text column, XMLPARSE', $$dblp_text WHERE (xpath('/*/@key', XMLPARSE(DOCUMENT body)))[1]::text = '%2$s'$$),
	('path as a parameter', $$EXECUTE by_path(%1$s)$$),
	('value as a parameter', $$EXECUTE by_value('%2$s')$$),
	('PL/pgSQL and format()', $$SELECT pg_temp.by_author('Wenhan Xia')$$)) AS forms (form, statement) \gexec

CALL pg_temp.measure('five xpath() calls, every row', $$
	SELECT sum(cardinality(xpath('/*/@key', doc)) + cardinality(xpath('/*/title/text()', doc)) +
		cardinality(xpath('/*/year/text()', doc)) + cardinality(xpath('/*/author/text()', doc)) +
		cardinality(xpath('/*/ee', doc)))
	FROM dblp$$, 10);
CALL pg_temp.measure('XMLTABLE, every row', $$
	SELECT count(year) FROM dblp, XMLTABLE('/*' PASSING doc COLUMNS title text, year int)$$, NULL);

\set pasted 'SELECT count(*) FROM keys JOIN dblp ON xpath_exists(''/*[@key = "'' || k || ''"]'', doc)'
CALL pg_temp.measure('join, xpath_exists and || (*)', :'pasted', 100, :'pasted' || ' WHERE n <= 10', 100);
CALL pg_temp.measure('join, [1]::text = k', $$
	SELECT count(*) FROM keys JOIN dblp ON (xpath('/*/@key', doc))[1]::text = k$$);
CALL pg_temp.measure('join, XMLTABLE column = k', $$
	SELECT count(*) FROM keys, dblp, XMLTABLE('/*' PASSING doc COLUMNS key text PATH '@key') WHERE key = k$$);

\pset title 'Times faster than stock, on dblp. Joins are with 1,000 keys.'
SELECT form, found_rows AS count, bench.figure(stock_ms) AS "stock ms", bench.figure(ms) AS "xqpm ms",
	bench.figure(stock_ms / ms) AS ratio, target, bench.verdict(stock_ms / ms >= target) AS verdict
FROM timings ORDER BY n;
\echo '(*) Stock''s time is extrapolated: it is 100 times that for 10 keys.'
\echo
