\set ECHO none
-- Shared by the tests regress/sql/forms*.sql, which end by dropping the schema.
\pset format unaligned
\pset tuples_only on
SET client_min_messages = warning;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
CREATE SCHEMA forms;
GRANT USAGE ON SCHEMA forms TO PUBLIC;
SET search_path = forms, public;

-- The rows of a statement, sorted. What it changes is undone.
CREATE FUNCTION answer(statement text, rewrite boolean) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	found_rows text[] := '{}';
	r record;
BEGIN
	PERFORM set_config('xqpm.enable_rewrite', rewrite::text, true);
	FOR r IN EXECUTE statement LOOP
		found_rows := found_rows || r::text;
	END LOOP;
	RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
	RETURN ARRAY(SELECT unnest(found_rows) ORDER BY 1);
END $$;

CREATE FUNCTION plan(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	lines text := '';
	line text;
BEGIN
	FOR line IN EXECUTE 'EXPLAIN (VERBOSE, COSTS OFF) ' || statement LOOP
		lines := lines || line || E'\n';
	END LOOP;
	RETURN lines;
END $$;

-- Fails unless a statement gives stock's rows. Says how many, and what its plan has:
--   index     a scan of a mis index (once for each index)
--   look-up   such a scan for each row of another table
--   stock     a call that libxml2 evaluates
CREATE FUNCTION try(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	expected text[] := answer(statement, false);
	got text[] := answer(statement, true);
	plan text := plan(statement);
BEGIN
	IF got <> expected THEN
		RAISE 'got % rows, %, where stock has %, %', cardinality(got), got[:5],
			cardinality(expected), expected[:5] USING DETAIL = plan;
	END IF;
	RETURN concat_ws(', ', cardinality(got) || ' rows',
		(SELECT string_agg('index', ', ') FROM
			(SELECT DISTINCT regexp_matches(plan, 'Index Scan (?:on|using) (\w+)[^\n]*\n(?: *Output:[^\n]*\n)?[^\n]*@\?', 'g')) AS scans),
		CASE WHEN plan ~ 'Index Cond: [^\n]*@\? [^\n]*\mo\.' THEN 'look-up' END,
		CASE WHEN plan ~ 'Gather' THEN 'parallel' END,
		CASE WHEN plan ~ '\m(xpath|xpath_exists|XMLEXISTS)\(' THEN 'stock' END);
END $$;

CREATE FUNCTION try_where(condition text, relation text = 'books') RETURNS text LANGUAGE sql
RETURN try(format('SELECT id FROM %s WHERE %s', relation, condition));

CREATE VIEW catalogue AS
SELECT id, format('<book isbn="i%s" xmlns:m="urn:m"><title>Title %1$s</title><pages>%s</pages>'
		'<price>%1$s.50</price><author>A%3$s</author><author>B%s</author><m:shelf>s%1$s</m:shelf>'
		'%5$s<blurb>%s</blurb></book>',
		id, id + 100, id % 250, id % 125, CASE WHEN id % 200 = 0 THEN '<award>gold</award>' END,
		repeat('words ', 60))::xml AS doc
FROM generate_series(1, 1000) AS id
UNION ALL VALUES (1001, NULL), (1002, '<book/>'::xml);

CREATE TABLE books AS SELECT * FROM catalogue;
CREATE INDEX books_doc ON books USING mis (doc);
CREATE TABLE wanted AS
SELECT n, 'i' || n AS isbn, '/book[@isbn = "i' || n || '"]' AS path
FROM unnest('{7, 7, 200, 5000, NULL}'::int[]) AS n;
ANALYZE books, wanted;
\set ECHO all
