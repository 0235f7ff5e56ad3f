-- Wherever a condition stands. See test/lib/forms.sql for what try() prints.
\getenv root PG_ABS_SRCDIR
\i :root/../lib/forms.sql

\set isbn '(xpath(''/book/@isbn'', doc))[1]::text'
\set book 'XMLTABLE(''/book'' PASSING doc COLUMNS isbn text PATH ''@isbn'', pages int, award text) x'

-- Views, CTEs, subqueries and inlined functions
CREATE VIEW isbns AS SELECT id, :isbn AS isbn, doc FROM books;
CREATE FUNCTION field(doc xml, path text) RETURNS text LANGUAGE sql IMMUTABLE
	AS 'SELECT (xpath(path, doc))[1]::text';
CREATE FUNCTION having_path(path text) RETURNS SETOF books LANGUAGE sql STABLE
	AS 'SELECT * FROM books WHERE xpath_exists(path, doc)';
SELECT try_where($$isbn = 'i7'$$, 'isbns');
SELECT try_where($$field(doc, '//title/text()') = 'Title 7'$$);
SELECT try($$SELECT id FROM having_path('//award')$$);
SELECT try($$WITH b AS (TABLE isbns) SELECT id FROM b WHERE isbn = 'i7'$$);
SELECT try($$WITH b AS MATERIALIZED (SELECT id FROM isbns WHERE isbn = 'i7') TABLE b$$);
SELECT try($$SELECT id FROM (SELECT * FROM isbns ORDER BY id) b WHERE isbn = 'i7'$$);
SELECT try($$SELECT n, (SELECT id FROM isbns WHERE isbn = o.isbn) FROM wanted o$$);

-- UPDATE, DELETE and MERGE
SELECT try($$UPDATE isbns SET doc = '<gone/>' WHERE isbn = 'i7' RETURNING id, xpath('/*', doc)$$);
SELECT try($$DELETE FROM books WHERE xpath_exists('//award', doc) RETURNING id$$);
SELECT try($$DELETE FROM isbns b USING wanted o WHERE b.isbn = o.isbn RETURNING id$$);
SELECT plan($$MERGE INTO books USING (SELECT DISTINCT path FROM wanted) o ON xpath_exists(o.path, doc)
	WHEN MATCHED THEN DELETE$$) ~ 'Index Scan (on|using) books_doc';

-- Cursors
BEGIN;
DECLARE both_ways SCROLL CURSOR WITH HOLD FOR SELECT id, xpath('//title', doc) FROM books WHERE :isbn LIKE 'i99_';
DECLARE locking CURSOR FOR SELECT id FROM books WHERE :isbn = 'i7' FOR UPDATE;
FETCH 2 both_ways;
FETCH locking;
UPDATE books SET id = id WHERE CURRENT OF locking RETURNING :isbn;
FETCH PRIOR both_ways;
COMMIT;
FETCH LAST both_ways;
CLOSE both_ways;

-- Joins on a path or a value
CREATE VIEW joins AS SELECT * FROM
	unnest(ARRAY[
		'SELECT n, id FROM wanted o JOIN %s b ON %s',
		'SELECT n, id FROM wanted o LEFT JOIN %s b ON %s',
		'SELECT n, id FROM wanted o RIGHT JOIN %s b ON %s',
		'SELECT n FROM wanted o WHERE EXISTS (SELECT FROM %s b WHERE %s)',
		'SELECT n FROM wanted o WHERE NOT EXISTS (SELECT FROM %s b WHERE %s)',
		'SELECT id FROM %s b WHERE NOT EXISTS (SELECT FROM wanted o WHERE %s)',
		'SELECT n, id FROM wanted o, LATERAL (SELECT id FROM %s b WHERE %s LIMIT 1) l'
	]) WITH ORDINALITY AS s (shape, s),
	unnest(ARRAY[
		$$xpath_exists(o.path, doc)$$,
		$$xpath_exists('/book[@isbn = "' || o.isbn || '"]', doc)$$,
		$$(xpath('/book/@isbn', doc))[1]::text = o.isbn$$,
		$$(xpath('/book/pages/text()', doc))[1]::text::int = o.n$$,
		$$(xpath(o.path || '/@isbn', doc))[1]::text = o.isbn$$,
		$$o.isbn = ANY (xpath('//@isbn', doc)::text[])$$,
		$$EXISTS (SELECT FROM unnest(xpath('//@isbn', doc)) a WHERE a::text = o.isbn)$$
	]) WITH ORDINALITY AS c (condition, c);
SELECT string_agg(try(format(shape, 'books', condition)), ' | ' ORDER BY c) FROM joins GROUP BY s ORDER BY s;
SELECT try($$SELECT n, id FROM wanted o FULL JOIN isbns b USING (isbn)$$);
SELECT try($$SELECT n, id FROM wanted o LEFT JOIN isbns b ON id = n WHERE b.isbn = 'i7' OR b.isbn IS NULL$$);
SELECT try($$SELECT b.id FROM isbns o JOIN isbns b USING (isbn) WHERE xpath_exists('//award', o.doc)$$);

-- Joins with XMLTABLE. Where it is outer, rows without a match stay.
SELECT try(format('SELECT n, id, pages FROM wanted o, books, %s WHERE x.isbn = o.isbn', :'book'));
SELECT try(format('SELECT n, id FROM wanted o LEFT JOIN (books CROSS JOIN %s) ON x.pages = n', :'book'));
SELECT try(format('SELECT n, id FROM books CROSS JOIN %s LEFT JOIN wanted o ON x.pages = n', :'book'));
SELECT try(format('SELECT id FROM books CROSS JOIN %s WHERE NOT EXISTS (SELECT FROM wanted WHERE pages = n)', :'book'));
SELECT try(format('SELECT id FROM books CROSS JOIN %s WHERE pages IN (SELECT n FROM wanted)', :'book'));
SELECT try(format('SELECT id, pages FROM books LEFT JOIN %s ON pages = 107', :'book'));
SELECT try(format('SELECT id, pages FROM books LEFT JOIN %s ON true WHERE pages = 107', :'book'));
SELECT try(format('SELECT id FROM books LEFT JOIN %s ON pages > 0 WHERE pages IS NULL', :'book'));
SELECT try(format('SELECT n, id FROM wanted LEFT JOIN (books JOIN %s ON award = ''gold'') ON id = n', :'book'));
SELECT try(format('SELECT n, id FROM wanted FULL JOIN (books JOIN %s ON award = ''gold'') ON id = n', :'book'));
SELECT try(format('SELECT id FROM books, %s WHERE pages = id + 100 AND id < 4', :'book'));
SELECT try($$SELECT id, a, t FROM books, unnest(xpath('//award', doc), xpath('//title', doc)) AS u (a, t)$$);
SELECT try($$SELECT id, t FROM books, XMLTABLE('/book' PASSING doc COLUMNS title xml) x,
	XMLTABLE('/title' PASSING title COLUMNS t text PATH '.') y WHERE t = 'Title 7'$$);

-- Keys are looked up. Values that repeat, and open ranges, would read documents many times.
CREATE TABLE many AS SELECT n, 'i' || n AS isbn, 100 + n % 3 AS few FROM generate_series(1, 100) AS n;
ANALYZE many;
SELECT try(format('SELECT count(*) FROM many o, books, %s WHERE %s', :'book', condition)), condition
FROM unnest('{x.isbn = o.isbn, pages = few, pages > n}'::text[]) AS condition;

-- Values and documents that an outer join makes null after they are computed
SELECT try($$SELECT id FROM wanted w LEFT JOIN (SELECT n, coalesce(isbn, 'i9') AS isbn FROM wanted) o ON o.n = w.n + 193
	JOIN isbns b ON b.isbn = coalesce(o.isbn, 'i8')$$);
SELECT try($$SELECT n, id FROM wanted LEFT JOIN (SELECT id, coalesce(doc, '<award/>') AS doc FROM books) b
	ON id = n + 994, unnest(xpath('//award', doc))$$);
SELECT try(format($$SELECT id FROM wanted w LEFT JOIN (SELECT n, 'i9'::text AS isbn FROM wanted) o ON o.n = w.n + 193,
	books, %s WHERE x.isbn = coalesce(o.isbn, 'i8')$$, :'book'));

-- Partitions, inheritance and UNION ALL, with columns in other orders
CREATE TABLE parts (id int, doc xml) PARTITION BY RANGE (id);
CREATE TABLE low (dropped int, doc xml, id int);
ALTER TABLE low DROP dropped;
ALTER TABLE parts ATTACH PARTITION low FOR VALUES FROM (0) TO (500);
CREATE TABLE high PARTITION OF parts DEFAULT PARTITION BY LIST ((id > 0));
CREATE TABLE highest (doc xml, id int);
ALTER TABLE high ATTACH PARTITION highest DEFAULT;
INSERT INTO parts TABLE books;
CREATE INDEX ON parts USING mis (doc);
CREATE TABLE parent AS SELECT * FROM books WHERE id > 995;
CREATE TABLE child AS SELECT '<book/>'::xml AS other, doc, id FROM books WHERE id <= 995;
CREATE INDEX ON child USING mis (other);
CREATE INDEX ON child USING mis (doc);
ALTER TABLE child INHERIT parent;
CREATE VIEW unioned AS SELECT id, doc FROM low UNION ALL SELECT id + 1, doc FROM high
	UNION ALL SELECT 0, '<book isbn="i7"><award>gold</award></book>';
ANALYZE parts, parent, child;
SELECT try(format(statement, relation, :'isbn', :'book')), relation
FROM unnest(ARRAY[
		$$SELECT id FROM %s WHERE xpath_exists('//award', doc)$$,
		$$SELECT id FROM %s WHERE %s = 'i7'$$,
		$$SELECT id FROM %s, %3$s WHERE award = 'gold'$$,
		$$SELECT id FROM %s WHERE EXISTS (SELECT FROM %3$s WHERE award = 'gold')$$,
		$$SELECT id FROM wanted o JOIN %s ON xpath_exists(o.path, doc)$$,
		$$SELECT id FROM wanted o LEFT JOIN %s ON %s = o.isbn$$,
		$$SELECT id FROM wanted o JOIN %s ON (xpath(o.path || '/@isbn', doc))[1]::text = 'i7'$$,
		$$SELECT id FROM wanted o, %s, %3$s WHERE x.isbn = o.isbn$$]) AS statement,
	unnest('{parts, parent, unioned}'::text[]) AS relation;
SELECT try(format($$UPDATE parts SET id = id + 900 WHERE %s = 'i7' RETURNING tableoid::regclass, %1$s$$, :'isbn'));
SET enable_partitionwise_join = on;
SELECT try(format($$SELECT id FROM parts JOIN (SELECT id, 'i' || id AS k FROM parts WHERE id %% 400 = 0) p USING (id)
	WHERE %s = k$$, :'isbn')) ~ '^2 rows';
RESET enable_partitionwise_join;

-- Parallel plans
SET max_parallel_workers_per_gather = 2;
SET cpu_tuple_cost = 10;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SELECT try($$SELECT id, xpath('//author', doc) FROM books WHERE (xpath('//pages/text()', doc))[1]::text::int > 1000$$);
SELECT try(format('SELECT id, x.* FROM parts, %s WHERE pages > 1000', :'book'));
CREATE TEMP TABLE private AS SELECT 107 AS n;
CREATE FUNCTION private() RETURNS int LANGUAGE plpgsql STABLE PARALLEL RESTRICTED
	AS 'BEGIN RETURN (SELECT n FROM private); END';
SELECT try(format('SELECT id FROM books, %s WHERE pages > private()', :'book')) ~ '^993 rows';
SET max_parallel_workers_per_gather = 0;
RESET cpu_tuple_cost;

-- Row security: the index is not asked about hidden rows.
CREATE ROLE regress_xqpm_forms;
GRANT SELECT ON books, wanted TO regress_xqpm_forms;
ALTER TABLE books ENABLE ROW LEVEL SECURITY;
CREATE POLICY late ON books USING (id > 100 AND NOT xpath_exists('/book[pages = 500]', doc));
SET ROLE regress_xqpm_forms;
SELECT try_where($$xpath_exists('//award', doc)$$);
SELECT try_where(:'isbn' || $$ IN ('i7', 'i200', 'i400')$$);
SELECT try(format('SELECT id FROM wanted o, books, %s WHERE x.isbn = o.isbn', :'book'));
RESET ROLE;
ALTER TABLE books DISABLE ROW LEVEL SECURITY;

-- A function that a user may not call stays refused, also in a plan made for another.
BEGIN;
REVOKE EXECUTE ON FUNCTION pg_catalog.xmlexists(text, xml) FROM PUBLIC;
PREPARE awards AS SELECT count(*) FROM books WHERE XMLEXISTS('//award' PASSING doc);
EXECUTE awards;
SET ROLE regress_xqpm_forms;
EXECUTE awards;
ROLLBACK;
BEGIN;
REVOKE EXECUTE ON FUNCTION xqpm_xpath FROM PUBLIC;
SET ROLE regress_xqpm_forms;
SELECT try_where(:'isbn' || $$ = 'i7'$$);
ROLLBACK;

-- What is stored keeps the stock functions, and a user's own index is still chosen.
CREATE TABLE own (id int, doc xml CHECK (xpath_exists('/book', doc)),
	pages text GENERATED ALWAYS AS ((xpath('//pages/text()', doc))[1]::text) STORED);
INSERT INTO own TABLE books;
CREATE INDEX own_doc ON own USING mis (doc);
CREATE INDEX own_isbn ON own ((:isbn));
CREATE INDEX own_award ON own (id) WHERE xpath_exists('//award', doc);
ANALYZE own;
EXPLAIN (COSTS OFF) SELECT pages FROM own WHERE :isbn = 'i7';
SELECT plan($$SELECT id FROM own WHERE xpath_exists('//award', doc)$$) ~ 'own_award';
SELECT pg_get_viewdef('isbns') ~ '\mxpath\(', pg_get_indexdef('own_isbn'::regclass) ~ '\mxpath\(',
	pg_get_expr(adbin, adrelid) ~ '\mxpath\(' FROM pg_attrdef WHERE adrelid = 'own'::regclass;

-- Switching off and dropping reach plans that are cached.
PREPARE cached AS SELECT id FROM isbns WHERE isbn = 'i7' OR xpath_exists('//award', doc);
SELECT try('EXECUTE cached');
SET xqpm.enable_rewrite = off;
SELECT try('EXECUTE cached');
RESET xqpm.enable_rewrite;
SELECT try('EXECUTE cached');
BEGIN;
DROP EXTENSION xqpm CASCADE;
SELECT try('EXECUTE cached'), try_where($$pages = '107'$$, 'own');
ROLLBACK;
SELECT try('EXECUTE cached');

-- A connection's first query, with nothing preloaded
\c
SELECT current_setting('xqpm.enable_rewrite', true) IS NULL;
EXPLAIN (COSTS OFF) SELECT id FROM forms.isbns WHERE isbn = 'i7';
\c
SET search_path = '';
SELECT forms.plan('SELECT FROM forms.parts, ' || :'book' || ' WHERE pages = 107') ~ 'Index Scan (on|using) low_doc_idx';

SET client_min_messages = warning;
DROP SCHEMA forms CASCADE;
DROP ROLE regress_xqpm_forms;
