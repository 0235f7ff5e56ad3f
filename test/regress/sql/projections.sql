-- The option projections, and the scan that returns them in place of documents.
CREATE SCHEMA projections;
SET search_path = projections, public;
\set helpers `echo "$PG_ABS_SRCDIR"` '/../lib/projections.sql'
\set ECHO none
\i :helpers
\set ECHO all
\pset tuples_only on
\pset format unaligned
SET jit = off;
SET max_parallel_workers_per_gather = 0;

CREATE FUNCTION paper(n int) RETURNS xml LANGUAGE sql IMMUTABLE
RETURN format('<r key="k%s" mdate="2020-01-%s"><year>%s</year><title>T%1$s</title>'
	'<d tag="245"><s>a%4$s</s><s>b</s></d><d tag="100"><s>c%1$s</s></d><note>%5$s</note></r>',
	n, 10 + n % 9, 2000 + n % 5, n % 3, repeat('words ', 60))::xml;
\set option '''/*/year | /*/@mdate, /r/d[@tag="245"]/s'''
\set year '(xpath(''/r/year/text()'', doc))[1]::text'
\set years 'SELECT ' :year ', count(*) FROM t GROUP BY 1'

-- Whether VACUUM can mark its pages does not depend on other sessions.
CREATE TEMP TABLE t (id int PRIMARY KEY, grp int, doc xml) WITH (fillfactor = 80);
INSERT INTO t SELECT n, n % 4, paper(n) FROM generate_series(1, 200) AS n;

-- The option
CREATE INDEX ON t USING mis (doc) WITH (projections = '/r[');
CREATE INDEX ON t USING mis (doc) WITH (projections = '/r/year,');
CREATE INDEX ON t USING mis (doc) WITH (projections = '/');
CREATE INDEX ON t USING mis (doc) WITH (projections = '1 + 1');
CREATE INDEX ON t USING mis (doc) WITH (projections = '/r/year/following::*');
SELECT string_agg('/r/e' || n, ',') FILTER (WHERE n <= 33) AS paths,
	string_agg('/r/e' || n || CASE WHEN n % 20 = 0 THEN ',' ELSE '|' END, '') || '/r' AS steps
FROM generate_series(1, 260) AS n \gset
CREATE INDEX ON t USING mis (doc) WITH (projections = :'paths');
CREATE INDEX ON t USING mis (doc) WITH (projections = :'steps');
CREATE INDEX t_doc ON t USING mis (doc);
SELECT projections, projection_bytes, options_changed FROM xqpm_index_info('t');
ALTER INDEX t_doc SET (projections = :option);
SELECT projections, projection_bytes, options_changed, compare(:'years') FROM xqpm_index_info('t');
REINDEX INDEX t_doc;
VACUUM ANALYZE t;
SELECT projections, projection_bytes BETWEEN 1000 AND 2000, options_changed, compare(:'years') FROM xqpm_index_info('t');

-- Plans
EXPLAIN (COSTS OFF) :years;
SET enable_indexonlyscan = off;
SELECT compare(:'years');
RESET enable_indexonlyscan;

-- The table is visited for other columns, and documents are read where keys leave a doubt.
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT :year FROM t WHERE xpath_exists('/r[d/s = "a1"]', doc) AND grp = 3;
SELECT compare(statement), reads(statement) FROM unnest(ARRAY[
	:'years',
	format('SELECT %s, sum(grp) FROM t GROUP BY 1', :'year'),
	format('SELECT %s, tableoid::regclass FROM t', :'year'),
	format('SELECT %s, ctid FROM t', :'year'),
	format($$SELECT %s FROM t WHERE xpath_exists('/r[d/s = "a1"]', doc)$$, :'year'),
	format($$SELECT %s FROM t WHERE xpath_exists('/r[d/s = "a1"][string-length(title) = count(*) - 2]', doc)$$, :'year')]) AS statement;

-- What is covered
SELECT path, compare(format('SELECT xpath(%L, doc) FROM t', path)) FROM unnest(ARRAY[
	'/r/year', '/*/year/text()', 'concat(name(/*), /r/@mdate)', '/r/d[@tag = "245"]/s[2]', 'count(/r/d[@tag = "245"][1]/s)',
	'/r/d[@tag = "245"]/s/../@tag', '/r[year > 2002]/@mdate',
	'/r', '//year', '/r/@key', '/r/@*', '/r/*[1]', '/r/d/s', '/r/d[@tag = "100"]/s', '/r/d[1][@tag = "245"]/s', '/r/d[@tag = "245"]',
	'/r/d[@tag = "245" or @tag = "100"]/s', '/r/year/..', '/r/year/following-sibling::*[1]', '/r/year[lang("en")]']) AS path;

-- Each place where a statement can use the column: for what is stored, for what is not, and for all of it.
CREATE TABLE u AS SELECT n, '2020-01-1' || n AS v FROM generate_series(0, 3) AS n;
INSERT INTO u VALUES (4, 'T4'), (5, '20');
CREATE TEMP TABLE sink (v text PRIMARY KEY, w text);
CREATE TEMP TABLE parts (id int, grp int, doc xml) PARTITION BY RANGE (id);
CREATE TEMP TABLE parts_1 PARTITION OF parts FOR VALUES FROM (1) TO (100);
CREATE TEMP TABLE parts_2 (doc xml, gone int, grp int, id int);
ALTER TABLE parts_2 DROP gone;
ALTER TABLE parts ATTACH PARTITION parts_2 DEFAULT;
INSERT INTO parts TABLE t;
CREATE INDEX ON parts USING mis (doc) WITH (projections = :option);
CREATE TEMP TABLE parent (id int, grp int, doc xml);
CREATE TEMP TABLE child (other xml, doc xml, grp int, id int);
ALTER TABLE child INHERIT parent;
INSERT INTO child SELECT paper(id + 1), doc, grp, id FROM t;
CREATE INDEX ON child USING mis (doc) WITH (projections = :option);
CREATE INDEX ON child USING mis (other) WITH (projections = '/r/title | /r/year');
ANALYZE u, parts, parent, child;
SELECT place, (SELECT string_agg(compare(replace(replace(place, 'USE', use), 'YEAR', replace(:'year', 'doc', 't.doc'))), '; ')
	FROM unnest(ARRAY[$$(xpath('/r/@mdate', t.doc))[1]::text$$, $$(xpath('/r/title/text()', t.doc))[1]::text$$,
		'(length(t.doc::text) % 100)::text']) AS use)
FROM unnest(ARRAY[
	'SELECT YEAR, USE FROM t',
	'SELECT YEAR FROM t WHERE md5(USE) < ''8''',
	'SELECT YEAR FROM t ORDER BY USE, 1 LIMIT 7',
	'SELECT DISTINCT ON (USE) YEAR FROM t ORDER BY USE, 1',
	'SELECT max(YEAR) FROM t GROUP BY USE',
	'SELECT YEAR FROM t GROUP BY 1 HAVING md5(min(USE)) < ''c''',
	'SELECT YEAR, count(*) FROM t GROUP BY GROUPING SETS ((1), (USE), ())',
	'SELECT string_agg(YEAR, '''' ORDER BY USE, id), count(*) FILTER (WHERE md5(USE) < ''8'') FROM t',
	'SELECT YEAR, count(*) OVER (PARTITION BY USE) FROM t',
	'SELECT YEAR, (SELECT count(*) FROM u WHERE v < USE) FROM t',
	'SELECT YEAR, CASE WHEN grp = 1 THEN USE END FROM t',
	'SELECT YEAR, (SELECT max(USE) FROM u LIMIT 1) FROM t GROUP BY 1',
	'SELECT YEAR FROM t WHERE USE IN (SELECT v FROM u)',
	'SELECT YEAR FROM t WHERE NOT EXISTS (SELECT FROM u WHERE v = USE)',
	'SELECT YEAR, n FROM t JOIN u ON v = USE',
	'SELECT YEAR, n FROM t JOIN u ON v > USE',
	'SELECT YEAR, n FROM t LEFT JOIN u ON v = USE',
	'SELECT YEAR, n FROM t FULL JOIN u ON v = USE',
	'SELECT y, w FROM u LEFT JOIN (SELECT id + 0 AS id, YEAR AS y, coalesce(USE, '''') AS w FROM t) AS s ON id = n',
	'SELECT YEAR, w FROM t LEFT JOIN LATERAL (SELECT n, coalesce(USE, v) AS w FROM u) AS s ON id + 0 = n',
	'SELECT YEAR, w FROM t, LATERAL (SELECT USE AS w OFFSET 0) AS s',
	'SELECT YEAR, w FROM t, LATERAL (WITH c AS MATERIALIZED (SELECT (SELECT USE) AS w) TABLE c) AS s',
	'SELECT YEAR, w FROM t, LATERAL (SELECT USE AS w UNION ALL SELECT v FROM u) AS s',
	'SELECT YEAR, w FROM t, LATERAL (VALUES (USE), (''x'')) AS s (w)',
	'SELECT YEAR, w FROM t, string_to_table(USE, ''-'') AS w',
	'SELECT YEAR, n FROM t, LATERAL (SELECT n FROM u TABLESAMPLE BERNOULLI (50) REPEATABLE (hashtext(USE))) AS s',
	'SELECT x.* FROM t, XMLTABLE(''/r'' PASSING doc COLUMNS year int, w text PATH ''year/none'' DEFAULT USE) AS x',
	'SELECT YEAR, USE FROM (TABLE t UNION ALL TABLE parts) AS t',
	'SELECT YEAR, w FROM (SELECT doc, USE AS w FROM t UNION ALL SELECT NULL, v FROM u) AS t',
	'SELECT (xpath(''/r/year'', a))[1], USE FROM (SELECT doc AS a, doc FROM t UNION ALL SELECT NULL, NULL) AS t',
	'SELECT YEAR, USE FROM parts AS t',
	'SELECT YEAR, n FROM parts AS t JOIN u ON v = USE',
	'SELECT YEAR, USE FROM parent AS t',
	'SELECT YEAR, USE, xpath(''/r/note'', other) FROM child AS t',
	'WITH c AS MATERIALIZED (SELECT YEAR, USE FROM t) TABLE c',
	'INSERT INTO sink SELECT id || YEAR, USE FROM t RETURNING *',
	'UPDATE u SET v = (SELECT YEAR || USE FROM t WHERE id + 0 = n) RETURNING *'
]) AS place;

-- These need the row itself.
SELECT statement, compare(replace(statement, 'YEAR', :'year')) FROM unnest(ARRAY[
	'SELECT YEAR, t FROM t',
	'SELECT YEAR, p FROM parts AS p',
	'SELECT YEAR, p FROM parent AS p',
	'SELECT YEAR, j FROM (t JOIN u ON id = n) AS j',
	'SELECT YEAR, (SELECT to_json(t)) FROM t',
	'SELECT YEAR, w FROM t, LATERAL (SELECT t AS w OFFSET 0) AS s',
	'SELECT YEAR, xmin FROM t',
	'SELECT YEAR, xpath(''/r/'' || CASE grp WHEN 1 THEN ''year'' ELSE ''title'' END, doc) FROM t',
	'SELECT YEAR FROM t FOR UPDATE',
	'UPDATE t SET grp = YEAR::int RETURNING grp',
	'UPDATE u SET v = YEAR FROM t WHERE id + 0 = n RETURNING v',
	'DELETE FROM t RETURNING YEAR']) AS statement;

-- A scan for each row of another table
CREATE TEMP TABLE many AS SELECT n AS id, paper(n) AS doc FROM generate_series(1, 2000) AS n;
CREATE INDEX ON many USING mis (doc) WITH (projections = '/r/@mdate | /r/year');
VACUUM ANALYZE many;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT compare(statement), (SELECT scan ? 'Index Cond' FROM projection_scans(statement) AS scan)
FROM unnest(ARRAY[
	'SELECT n, (SELECT max(%s) FROM many WHERE xpath_exists(''/r[@mdate = "2020-01-11"]'', doc) AND id < n) FROM u',
	'SELECT n, (SELECT max(%s) FROM many WHERE (xpath(''/r/@mdate'', doc))[1]::text = nullif(v, ''T4'')) FROM u',
	'SELECT n, %s FROM u JOIN many ON (xpath(''/r/@mdate'', doc))[1]::text = v WHERE n = 1']) AS form, format(form, :'year') AS statement;
RESET enable_hashjoin;
RESET enable_mergejoin;

-- Long values are not put together for rows that may never need them.
CREATE TEMP TABLE long AS SELECT n AS id, xmlelement(name r, xmlforest(repeat(md5(n::text), 50) AS body, n AS n)) AS doc
FROM generate_series(1, 50) AS n;
CREATE INDEX ON long USING mis (doc) WITH (projections = '/r/body | /r/n');
ANALYZE long;
SELECT output, compare(format('SELECT %s FROM long', replace(output, 'X', $$xpath('/r/n', doc)$$))),
	compare(format('SELECT %s FROM long', replace(output, 'X', $$xpath('/r/body', doc)$$)))
FROM unnest(ARRAY['CASE WHEN X IS NULL THEN id END', 'CASE WHEN id = 1 THEN X END', 'id > 1 OR X IS NULL',
	'count(X) FILTER (WHERE id = 1)', 'count(*) FILTER (WHERE X IS NULL)']) AS output;

-- Outputs are remembered only if they follow from the document alone.
CREATE TEMP SEQUENCE counter;
SELECT count(DISTINCT v) FROM (SELECT :year || nextval('counter') AS v FROM t OFFSET 0) AS s;
SELECT compare(format('SELECT %s || id FROM t', :'year')),
	compare(format('SELECT ARRAY(SELECT %s || n FROM t ORDER BY 1) FROM u', :'year'));

-- Cursors name their rows, which have moved within their pages, and go backward.
UPDATE t SET grp = grp WHERE id % 9 = 1;
VACUUM t;
CREATE FUNCTION rows_named(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	scan refcursor;
	named int := 0;
	year text;
BEGIN
	OPEN scan NO SCROLL FOR EXECUTE query;
	LOOP
		FETCH scan INTO year;
		EXIT WHEN NOT FOUND;
		EXECUTE format('UPDATE t SET grp = -1 WHERE CURRENT OF %I RETURNING $1 + (id %% 5 + 2000 = $2::int)::int', scan)
			INTO STRICT named USING named, year;
	END LOOP;
	CLOSE scan;
	RETURN format('%s rows in %s projection scan', named,
		(SELECT count(*) FROM projection_scans('DECLARE c NO SCROLL CURSOR FOR ' || query)));
END $$;
BEGIN;
SELECT rows_named(format('SELECT %s FROM t', :'year'));
ROLLBACK;
VACUUM t;
BEGIN;
SELECT rows_named(format($$SELECT %s FROM t WHERE %1$s = '2001' ORDER BY 1$$, :'year'));
ROLLBACK;
BEGIN;
DECLARE back CURSOR FOR SELECT :year FROM t;
FETCH 2 FROM back;
FETCH PRIOR FROM back;
COMMIT;

-- Writes: dead rows, pending ones, and those that have no projection.
VACUUM t;
DELETE FROM t WHERE id BETWEEN 1 AND 3;
UPDATE t SET doc = paper(id + 1) WHERE id BETWEEN 4 AND 6;
INSERT INTO t VALUES (201, 0, NULL), (202, 0, '<!DOCTYPE r [<!ENTITY e "9">]><r><year>199&e;</year></r>'),
	(203, 0, E'<r><year>\x7f0;</year></r>'), (204, 0, '<other/>'),
	(205, 0, '<?xml version="1.0"?><!-- c --><r mdate=''"&lt;''><year a="">1<![CDATA[<]]><b/>&#127;</year><year/></r>');
\set all 'SELECT xpath(''/r/year'', doc), xpath(''/r/@mdate'', doc), doc IS NULL FROM t'
SELECT compare(:'all'), split_part(reads(:'all'), ', ', 2), xqpm_verify('t');
VACUUM t;
SELECT compare(:'all'), reads(:'all'), xqpm_verify('t');

-- Segments are merged, in the last case under a cursor.
INSERT INTO t SELECT n, 0, paper(n) FROM generate_series(1001, 2500) AS n;
SELECT compare(:'all'), segments > 1 FROM xqpm_index_info('t');
DELETE FROM t WHERE id > 1000 AND id % 3 = 0;
VACUUM t;
SELECT compare(:'all'), reads(:'all'), xqpm_verify('t'), segments FROM xqpm_index_info('t');
CREATE TEMP TABLE merged (id int, doc xml);
CREATE INDEX ON merged USING mis (doc) WITH (projections = '/r/title');
INSERT INTO merged SELECT n, paper(n) FROM generate_series(1, 500) AS n;
DO $$
DECLARE
	seen text[] := '{}';
	title text;
BEGIN
	FOR title IN SELECT (xpath('/r/title/text()', doc))[1] FROM merged LOOP
		seen := seen || title;
		FOR i IN 1..24 * (cardinality(seen) = 10)::int LOOP
			INSERT INTO merged SELECT n, paper(n) FROM generate_series(1001, 1500) AS n;
			PERFORM xqpm_index_info('merged');
		END LOOP;
		PERFORM set_config('client_min_messages', 'debug1', true) WHERE cardinality(seen) = 10;
	END LOOP;
	RESET client_min_messages;
	RAISE NOTICE '% rows, of which % are expected', cardinality(seen),
		(SELECT count(*) FROM generate_series(1, 500) AS n WHERE 'T' || n = ANY (seen));
END $$;

-- A generic plan follows the index when that is rebuilt.
SET plan_cache_mode = force_generic_plan;
PREPARE dated (text) AS SELECT :year, count(*) FROM t WHERE (xpath('/r/@mdate', doc))[1]::text = $1 AND id < 10 + grp * 0 GROUP BY 1;
SELECT rows_of('EXECUTE dated(''2020-01-17'')', true), count(*) FROM projection_scans('EXECUTE dated(NULL)');
ALTER INDEX t_doc SET (projections = '/r/title');
REINDEX INDEX t_doc;
SELECT rows_of('EXECUTE dated(''2020-01-17'')', true), count(*) FROM projection_scans('EXECUTE dated(NULL)');
RESET plan_cache_mode;

-- A partial index serves only statements that imply its predicate.
CREATE INDEX ON t USING mis (doc) WITH (projections = '/r/year') WHERE grp = 1;
SELECT compare(:'years'), compare(format('SELECT %s FROM t WHERE grp = 1', :'year'));

-- A column of text, in which some is no XML.
CREATE TEMP TABLE texts AS SELECT id, doc::text FROM t WHERE id <= 200
UNION ALL VALUES (-1, '<r><year>1</r>'), (-2, ''), (-3, '<r><year>2</year></r><r/>'), (-4, '<r><year>3</year><a b="" b=""/></r>');
CREATE INDEX ON texts USING mis (doc) WITH (projections = '/r/year');
ANALYZE texts;
SELECT compare(statement) FROM unnest(ARRAY[
	$$SELECT xpath('/r/year', doc::xml) FROM texts WHERE id > 0$$,
	$$SELECT xpath('/r/year', XMLPARSE(DOCUMENT doc)) FROM texts WHERE xml_is_well_formed_document(doc)$$,
	$$SELECT doc @? '/r[year < 5]'::xmlpath, count(*) FROM texts GROUP BY 1$$]) AS statement;

-- Privileges and row security
CREATE TABLE shared (id int, doc xml) WITH (parallel_workers = 2, autovacuum_enabled = off);
INSERT INTO shared SELECT n, paper(n) FROM generate_series(1, 3000) AS n;
CREATE INDEX ON shared USING mis (doc) WITH (projections = :option);
VACUUM ANALYZE shared;
CREATE ROLE regress_projections;
GRANT USAGE ON SCHEMA projections TO regress_projections;
GRANT SELECT (id) ON shared TO regress_projections;
\set years 'SELECT ' :year ', count(*) FROM shared GROUP BY 1'
SET ROLE regress_projections;
:years;
RESET ROLE;
GRANT SELECT ON shared TO regress_projections;
ALTER TABLE shared ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON shared USING (id < 3);
CREATE FUNCTION peek(year text) RETURNS boolean LANGUAGE plpgsql COST 0.001 AS $$ BEGIN RAISE NOTICE '%', year; RETURN true; END $$;
SET ROLE regress_projections;
SELECT compare(:'years');
SELECT count(*) FROM shared WHERE peek(:year);
RESET ROLE;
ALTER POLICY few ON shared USING (right((xpath('/r/@mdate', doc))[1]::text, 2)::int + id = 16);
SET ROLE regress_projections;
SELECT compare(:'years');
RESET ROLE;
ALTER POLICY few ON shared USING (doc::text LIKE '%>T7<%');
SET ROLE regress_projections;
SELECT compare(:'years');
RESET ROLE;

-- In parallel, also when it is scanned again, and with no worker to be had.
INSERT INTO shared SELECT n, paper(n) FROM generate_series(3001, 3010) AS n;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET max_parallel_workers_per_gather = 2;
SET enable_material = off;
\set total 'SELECT count(*), sum(' :year '::int * id) FROM shared'
\set again 'SELECT * FROM (' :total ' WHERE xpath_exists(''/r[d/s = "a1"]'', doc)) AS s RIGHT JOIN (VALUES (1), (2)) AS v ON true'
EXPLAIN (COSTS OFF) :total;
:total;
SELECT rows_of(:'total', false), split_part(reads(:'total'), ', ', 2);
EXPLAIN (COSTS OFF) :again;
:again;
SELECT rows_of(:'again', false);
SET max_parallel_workers = 0;
:total;

SET client_min_messages = warning;
DISCARD TEMP;
DROP SCHEMA projections CASCADE;
DROP ROLE regress_projections;
