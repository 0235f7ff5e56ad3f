-- xqpm_explain(statement). Each verdict is checked against what the statement does when it runs.
\getenv root PG_ABS_SRCDIR
\i :root/../lib/forms.sql

-- The scans of a mis index when a statement runs, with the rows that each index returned.
CREATE FUNCTION scans(statement text, seqscan boolean)
RETURNS TABLE (index_name regclass, returned bigint, tested boolean) LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	BEGIN
		PERFORM set_config('enable_seqscan', seqscan::text, true);
		EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || statement INTO plan;
		RAISE SQLSTATE 'UNDO0';
	EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
	END;
	RETURN QUERY
	SELECT indexrelid::regclass,
		((n->>'Actual Rows')::numeric + coalesce((n->>'Rows Removed by Filter')::numeric, 0) +
			coalesce((n->>'Rows Removed by Index Recheck')::numeric, 0))::bigint,
		jsonb_path_exists(plan, 'strict $.** ? (@."Relation Name" == $t &&
			(@."Filter" like_regex "xpath|@[?]" || @."Rows Removed by Index Recheck" > 0))', jsonb_build_object('t', t.relname))
	FROM jsonb_path_query(plan, 'strict $.** ? (@."Index Cond" like_regex "@[?]")') AS n
		JOIN pg_index ON indexrelid = quote_ident(n->>'Index Name')::regclass JOIN pg_class AS t ON t.oid = indrelid;
END $$;

-- For a statement with one condition on each table. Fails unless the verdicts are true.
CREATE FUNCTION verdicts(statement text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	v record;
	real record;
	forced bigint;
	claimed regclass[] := '{}';
BEGIN
	FOR v IN SELECT * FROM xqpm_explain(statement) WHERE kind = 'condition' LOOP
		SELECT count(*) AS n, sum(returned) AS returned, bool_or(tested) AS tested INTO real
		FROM scans(statement, true) AS s WHERE s.index_name = v.index_name;
		SELECT max(returned) INTO forced FROM scans(statement, false) AS s WHERE s.index_name = v.index_name;
		IF v.served IN ('proven', 'narrowed') THEN
			claimed := claimed || v.index_name;
			ASSERT real.n > 0, 'the plan does not use the index';
			ASSERT real.n > 1 OR v.documents IS NULL OR v.documents = real.returned, 'it returned ' || real.returned;
			ASSERT v.served = 'narrowed' OR NOT real.tested, 'documents are tested';
		ELSIF v.served = 'not chosen' THEN
			ASSERT forced IS NOT NULL OR v.reason ~ 'for other conditions', 'the index cannot be used';
		ELSE
			ASSERT forced IS NULL OR forced >= 990, 'the index would return only ' || forced;
		END IF;
		RETURN NEXT concat_ws(E'\n    ', v.expression, concat_ws(', ', v.relation, v.index_name, v.served, v.documents),
			v.reason, 'advice: ' || v.advice);
	END LOOP;
	ASSERT NOT EXISTS (SELECT FROM scans(statement, true) WHERE index_name <> ALL (claimed)), 'the plan uses an index';
END $$;

CREATE FUNCTION verdict(condition text, relation text = 'books') RETURNS SETOF text LANGUAGE sql
BEGIN ATOMIC SELECT verdicts(format('SELECT * FROM %s WHERE %s', relation, condition)); END;

-- Served
SELECT verdict($$xpath_exists('/book[title = "Title 7"]', doc)$$);
SELECT verdict($$XMLEXISTS('//award' PASSING doc)$$);
SELECT verdict($$doc @? '//award' OR doc @? '/book[@isbn = "i7"]'$$);
SELECT verdict($$(xpath('/book/@isbn', doc))[1]::text = 'i7'$$);
SELECT verdict($$(xpath('/book/title/text()', doc))[1]::text ILIKE '%LE 77%'$$);
SELECT verdict($$(xpath('/book/title', doc))[1] IS NULL$$);
SELECT verdict($$xpath_exists('/book[award][pages > price]', doc)$$);
SELECT verdict($$a = 'A7'$$, $$books, XMLTABLE('//author' PASSING doc COLUMNS a text PATH '.') x$$);
SELECT verdict('true', $$books, unnest(xpath('//award', doc))$$);
SELECT verdict($$EXISTS (SELECT FROM XMLTABLE('//author' PASSING doc COLUMNS a text PATH '.') x WHERE a = 'A7')$$);
SELECT verdict($$(xpath('/book/@isbn', doc))[1]::text = o.isbn$$, 'books, wanted o');
SELECT verdicts($$SELECT (SELECT id FROM books WHERE xpath_exists(o.path, doc)) FROM wanted o$$);

-- Not served
CREATE FUNCTION same(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN PERFORM 1; RETURN $1; END';
CREATE FUNCTION isbn(doc xml) RETURNS text LANGUAGE plpgsql AS
$$ DECLARE items xml[]; BEGIN items := xpath('/book/@isbn', doc); RETURN items[1]; END $$;
CREATE VIEW barred WITH (security_barrier) AS SELECT * FROM books WHERE id > 1;
SELECT verdict($$xpath_exists('/book[pages < price]', doc)$$);
SELECT verdict($$(xpath('/book/title', doc))[1]::text ILIKE '%le 77%'$$);
SELECT verdict($$same((xpath('/book/@isbn', doc))[1]::text) = 'i7'$$);
SELECT verdict($$isbn(doc) = 'i7'$$);
CREATE FUNCTION short_isbn(doc xml) RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN (xpath('/book/@isbn', doc))[1]; END $$;
SELECT verdict($$short_isbn(doc) = 'i7'$$);
CREATE VIEW titles AS SELECT id, unnest(xpath('/book/title', doc)) AS e FROM books;
SELECT verdict($$(xpath('/title/text()', e))[1]::text = 'Title 7'$$, 'titles');
SELECT verdict($$t = 'Title 7'$$, $$titles, XMLTABLE('/title' PASSING e COLUMNS t text PATH '.')$$);
SELECT verdict($$t = 'Title 7'$$, $$(SELECT id, unnest(xpath('/title/text()', e))::text AS t FROM titles) AS s$$);
DROP VIEW titles;
DROP FUNCTION short_isbn;
SELECT verdict($$(xpath('/book/@isbn', doc))[1]::text = 'i' || random()$$);
SELECT verdict($$(xpath('/book/@isbn', doc))[1]::text = 'i' || id$$);
SELECT verdict($$(xpath('/book/@isbn', doc))[1]::text = (xpath('//title/text()', doc))[1]::text$$);
SELECT verdict($$(xpath('/book/@isbn', doc))[1]::text NOT IN (SELECT isbn FROM wanted)$$);
SELECT verdict($$doc::text LIKE '%gold%'$$);
SELECT verdict($$id = 3 OR xpath_exists('//award', doc)$$);
SELECT verdict($$xpath_exists('//award', xmlelement(name shelf, doc))$$);
SELECT verdict($$a = 'none'$$, $$books, XMLTABLE('/book' PASSING doc COLUMNS a text PATH 'award' DEFAULT 'none') x$$);
SELECT verdict('true', $$books LEFT JOIN XMLTABLE('//author' PASSING doc COLUMNS a text PATH '.') x ON a = 'A7'$$);
SELECT verdict('true', $$books LEFT JOIN wanted ON n = id AND xpath_exists('//award', doc)$$);
SELECT verdict($$(xpath('//title', doc))[1] IS NULL$$, 'wanted LEFT JOIN books ON n = id');
SELECT verdict($$xpath_exists('//award', doc)$$, 'books TABLESAMPLE SYSTEM (50)');
SELECT verdict($$xpath_exists('//award', doc)$$, 'barred');
SELECT verdict($$xpath_exists('//award', doc)$$, '(SELECT * FROM books LIMIT 500) b');
SELECT verdict($$xpath_exists('/a', d)$$, $$(VALUES ('<a/>'::xml), ('<b/>')) v (d)$$);
SELECT served, reason, advice FROM xqpm_explain($$SELECT FROM books WHERE xpath_exists('/book[', doc)$$);
SET xqpm.enable_rewrite = off;
SELECT verdict($$xpath_exists('//award', doc)$$);
SELECT verdict($$doc @? '//award'$$);
RESET xqpm.enable_rewrite;

-- A LATERAL subquery reads the table that it is given.
SELECT relation, index_name FROM xqpm_explain($$SELECT FROM books,
	LATERAL (SELECT unnest(xpath('//author/text()', doc))::text AS a) l WHERE a = 'A7'$$) WHERE kind = 'condition';

-- Each condition is judged by itself.
SELECT expression, served, documents FROM xqpm_explain($$SELECT FROM books
	WHERE doc @? '//award' AND doc @? '/book[pages < price]' AND doc @? '/book[pages > 1000]' AND id > 0$$);

-- Not chosen, and served by an index of the user's
CREATE TABLE keyed AS TABLE books;
CREATE INDEX keyed_doc ON keyed USING mis (doc);
CREATE INDEX keyed_id ON keyed (id);
CREATE INDEX keyed_isbn ON keyed (((xpath('/book/@isbn', doc))[1]::text));
ANALYZE keyed;
SELECT verdict($$id = 200 AND xpath_exists('//award', doc)$$, 'keyed');
SELECT verdict($$xpath_exists('//title', doc) LIMIT 1$$, 'keyed');
SELECT verdict($$(xpath('/book/@isbn', doc))[1]::text = 'i7'$$, 'keyed');
SELECT verdict($$id = 3 OR xpath_exists('//award', doc)$$, 'keyed');

-- Advice that is SQL can be run, whatever the names are, and it helps.
CREATE TABLE "odd""; table" AS SELECT id, doc AS "the 'doc'" FROM books;
ANALYZE "odd""; table";
\set odd 'SELECT FROM "odd""; table" WHERE xpath_exists(''//title[. = "Title 7"]'', "the ''doc''")'
SELECT verdicts(:'odd');
SELECT advice FROM xqpm_explain(:'odd') \gexec
SELECT verdicts(:'odd');
ALTER INDEX "odd""; table_the 'doc'_idx" SET (index_values = none, words = none);
REINDEX TABLE "odd""; table";
SELECT verdicts(:'odd');
SELECT advice FROM xqpm_explain(:'odd') \gexec
SELECT verdicts(:'odd');
SELECT verdict($$xpath_exists('//shelf[. = "it''s $1987000000"]', doc)$$);

-- A row for each partition that is not pruned. The second has its columns in another order.
CREATE TABLE parts (id int, doc xml) PARTITION BY RANGE (id);
CREATE TABLE parts1 PARTITION OF parts FOR VALUES FROM (0) TO (500);
CREATE TABLE parts2 (doc xml, id int);
ALTER TABLE parts ATTACH PARTITION parts2 FOR VALUES FROM (500) TO (2000);
INSERT INTO parts TABLE books;
CREATE INDEX parts2_doc ON parts2 USING mis (doc);
ANALYZE parts;
SELECT verdict($$xpath_exists('//award', doc)$$, 'parts');
SELECT verdict($$a = 'A7'$$, $$parts, XMLTABLE('//author' PASSING doc COLUMNS a text PATH '.') x$$);
SELECT verdict($$xpath_exists(o.path, doc) AND id > 600$$, 'parts, wanted o');
CREATE INDEX ON parts USING mis (doc);
SELECT kind, relation, served FROM xqpm_explain($$SELECT xpath('//shelf', doc) FROM parts WHERE doc @? '//award'$$);

-- With parameters, the plan is the generic one.
SELECT expression, relation, served, documents
FROM xqpm_explain($$SELECT FROM parts WHERE id > $1 AND (xpath('/book/@isbn', doc))[1]::text = $2$$);

-- No plan scans an index that narrows nothing, though null documents or a parameter make it look cheap.
CREATE TABLE sparse AS SELECT id, CASE WHEN id % 5 < 3 THEN doc END AS doc FROM books, generate_series(1, 2);
CREATE INDEX sparse_doc ON sparse USING mis (doc);
ANALYZE sparse;
SELECT verdict($$xpath_exists('/book[pages < price]', doc)$$, 'sparse');
SELECT verdict($$(xpath('/book/title', doc))[1]::text ILIKE '%le 77%'$$, 'sparse');
SELECT verdict($$xpath_exists('/book[pages > 600][pages < price]', doc)$$, 'sparse');
SET plan_cache_mode = force_generic_plan;
PREPARE long_text(text) AS SELECT FROM books WHERE md5((xpath('/book/blurb/text()', doc))[1]::text) = $1;
SELECT plan($$EXECUTE long_text('x')$$) ~ 'Index';
RESET plan_cache_mode;

-- Outputs. Fails unless "stock" is what the plan calls, and "prefix" reads little of a large document.
CREATE TABLE large (id int, doc xml);
ALTER TABLE large ALTER doc SET STORAGE external;
INSERT INTO large SELECT 1, ('<a k="1"><b>x</b>' || repeat('<c>filler</c>', 100000) || '</a>')::xml;
CREATE INDEX ON large USING mis (doc);
CREATE FUNCTION output(statement text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	v record;
	plan jsonb;
	pages int;
BEGIN
	FOR v IN SELECT * FROM xqpm_explain(statement) WHERE kind <> 'condition' LOOP
		FOR attempt IN 1..2 LOOP
			EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, VERBOSE, FORMAT JSON) ' || statement INTO plan;
		END LOOP;
		pages := (plan #>> '{0,Plan,Shared Hit Blocks}')::int + (plan #>> '{0,Plan,Shared Read Blocks}')::int;
		ASSERT v.served = 'unknown' OR (v.served = 'prefix') = (pages < 80), pages || ' pages were read';
		ASSERT (v.served = 'stock') = (plan::text ~ '\mxpath\('), plan;
		RETURN NEXT concat_ws(E'\n    ', v.expression, concat_ws(', ', v.kind, v.relation, v.served),
			v.reason, 'advice: ' || v.advice);
	END LOOP;
END $$;
SET xqpm.enable_cache = off;
SELECT output($$SELECT (xpath('/a/b/text()', doc))[1]::text FROM large$$);
SELECT output($$SELECT xpath('/a/b/text()', doc) FROM large$$);
SELECT output($$SELECT id FROM large ORDER BY (xpath('/a/@k', doc))[1]::text$$);
SELECT output($$SELECT count(*) FROM large GROUP BY (xpath('/a/c[last()]', doc))[1]::text$$);
SELECT output($$SELECT xpath('/a[lang("en")]', doc) FROM large$$);
SELECT output($$SELECT x.* FROM large, XMLTABLE('/a' PASSING doc COLUMNS n FOR ORDINALITY, b text) x$$);
SELECT output($$SELECT x.* FROM large, XMLTABLE('/a' PASSING doc COLUMNS b text PATH 'b[1]') x$$);
SELECT output($$SELECT isbn(doc) FROM large$$);
SET xqpm.enable_rewrite = off;
SELECT output($$SELECT (xpath('/a/b/text()', doc))[1]::text FROM large$$);
RESET xqpm.enable_rewrite;

-- Nothing runs, and a statement with no XML has no rows.
CREATE SEQUENCE counter;
BEGIN READ ONLY;
SELECT kind, served FROM xqpm_explain($$WITH gone AS (DELETE FROM books WHERE doc @? '//award' RETURNING doc)
	UPDATE keyed SET id = nextval('counter') FROM gone RETURNING xpath('//title', keyed.doc)$$);
COMMIT;
SELECT count(*), nextval('counter') FROM books WHERE doc @? '//award';
SELECT count(*) FROM xqpm_explain('SELECT id, doc FROM books WHERE doc IS NOT NULL;');

-- Privileges are those of EXPLAIN. Only a role that may read every document is told what the index holds.
CREATE ROLE regress_explain;
CREATE VIEW titles AS SELECT doc FROM books WHERE id < 900;
CREATE VIEW twice AS SELECT doc FROM books UNION ALL SELECT doc FROM sparse;
GRANT SELECT ON titles, twice, keyed TO regress_explain;
ALTER TABLE keyed ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON keyed USING (id < 900);
SET ROLE regress_explain;
SELECT * FROM xqpm_explain($$SELECT FROM books WHERE doc @? '//award'$$);
SELECT * FROM xqpm_explain($$DELETE FROM titles WHERE doc @? '//award'$$);
SELECT * FROM xqpm_explain($$SELECT xpath('//shelf', doc) FROM titles WHERE doc @? '//shelf'$$);
SELECT * FROM xqpm_explain($$SELECT FROM twice WHERE doc @? '//shelf'$$);
SELECT verdict($$xpath_exists('//shelf', doc)$$, 'keyed');
RESET ROLE;

-- Bad input
CREATE FUNCTION refusal(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	hint text;
BEGIN
	PERFORM xqpm_explain(statement);
	RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
	RETURN concat_ws(E'\n    ', SQLSTATE || ' ' || SQLERRM, nullif(hint, ''));
END $$;
SELECT refusal(s) FROM unnest(ARRAY['', 'SELECT 1; SELECT 2', 'DROP TABLE books', 'EXPLAIN ANALYZE SELECT 1',
	'SELECT 1 INTO other', '/book[title]', 'books', NULL]) AS s;
SELECT * FROM xqpm_explain('SELECT id FROM books WHERE nothing');

-- Two untyped arguments are still an index and a path.
SELECT kind, documents FROM xqpm_explain('books', '//award') WHERE kind = 'proven';

DROP SCHEMA forms CASCADE;
DROP ROLE regress_explain;
