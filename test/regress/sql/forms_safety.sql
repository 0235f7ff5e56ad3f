-- SQL that xqpm must leave no worse than stock: with the same answer, no new error, and
-- no plan that does more work. See test/lib/forms.sql for what try() prints.
\getenv root PG_ABS_SRCDIR
\i :root/../lib/forms.sql

CREATE VIEW fields AS SELECT id, doc, (xpath('/book/@isbn', doc))[1]::text AS isbn,
	(xpath('/book/pages/text()', doc))[1]::text::int AS pages FROM books;

-- A cursor goes backward wherever stock's does. This moves one about, and checks every row.
CREATE FUNCTION scroll(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	c refcursor;
	ids int[] := '{}';
	id int;
	at int;
BEGIN
	OPEN c FOR EXECUTE statement;
	LOOP
		FETCH c INTO id;
		EXIT WHEN NOT FOUND;
		ids := ids || id;
	END LOOP;
	at := cardinality(ids) + 1;
	FOR i IN 1..200 LOOP
		IF i % 7 < 4 + i / 100 * -2 THEN
			FETCH PRIOR FROM c INTO id;
			at := greatest(at - 1, 0);
		ELSE
			FETCH NEXT FROM c INTO id;
			at := least(at + 1, cardinality(ids) + 1);
		END IF;
		ASSERT id IS NOT DISTINCT FROM ids[at], format('row %s is %s, and was %s', at, id, ids[at]);
	END LOOP;
	ASSERT ARRAY(SELECT format('(%s)', unnest(ids)) ORDER BY 1) = answer(statement, false);
	PERFORM set_config('xqpm.enable_rewrite', 'on', true);
	RETURN cardinality(ids) || ' rows';
END $$;
BEGIN;
SELECT pg_stat_get_xact_numscans('books_doc'::regclass) AS before \gset
SELECT scroll($$SELECT id FROM books WHERE xpath_exists('/book[pages = 107]', doc)$$);
SELECT scroll($$SELECT id FROM books WHERE xpath_exists('/book[pages < 190]', doc)$$);
SELECT scroll($$SELECT id FROM books WHERE xpath_exists('/book[author = "B7"]', doc) LIMIT 50$$);
SELECT scroll($$SELECT id FROM fields WHERE isbn LIKE 'i7%'$$);
SELECT pg_stat_get_xact_numscans('books_doc'::regclass) - :before;
COMMIT;
SELECT scroll($$SELECT id FROM fields WHERE isbn = 'i7' OR pages < 120$$);
SELECT scroll($$SELECT id FROM fields WHERE isbn = 'i7' UNION ALL SELECT id FROM fields WHERE pages IN (101, 500)$$);
CREATE INDEX ON wanted (n);
SET enable_sort = off;
SELECT scroll($$SELECT n FROM wanted o JOIN fields USING (isbn) ORDER BY n$$);
RESET enable_sort;

-- So it does where its rows outgrow work_mem, and where it is what loads the library.
CREATE TABLE sparse WITH (fillfactor = 10) AS
SELECT id, format('<a>%s</a>', id % 2)::xml AS doc, repeat(' ', 300) AS filler FROM generate_series(1, 20000) AS id;
CREATE INDEX ON sparse USING mis (doc);
ANALYZE sparse;
SET work_mem = '64kB';
SET enable_seqscan = off;
SELECT scroll($$SELECT id FROM sparse WHERE xpath_exists('/a[. = 1]', doc)$$);
\c
BEGIN;
DECLARE c CURSOR FOR SELECT id FROM forms.fields WHERE isbn = 'i7' OR pages = 109;
FETCH LAST c;
FETCH PRIOR c;
UPDATE forms.books SET id = id WHERE CURRENT OF c RETURNING id;
ROLLBACK;
SET search_path = forms, public;
SET client_min_messages = warning;
SET jit = off;
SET max_parallel_workers_per_gather = 0;

-- A value that can fail is not computed where stock's guard keeps it from that.
CREATE TABLE mixed (kind text, v text, d int);
INSERT INTO mixed VALUES ('n', '105', 1), ('s', 'i7', 0), ('s', 'i8', 0);
ANALYZE mixed;
CREATE FUNCTION number_of(v text) RETURNS int LANGUAGE plpgsql STABLE AS $$
BEGIN
	IF v !~ '^\d+$' THEN RAISE 'no number: %', v; END IF;
	RETURN (SELECT v::int FROM wanted LIMIT 1);
END $$;
CREATE DOMAIN digits AS text CHECK (VALUE ~ '^\d+$');
SELECT try(format($$SELECT id FROM mixed o JOIN fields ON (%s AND pages = %s) OR (kind = 's' AND isbn = o.v)$$, guard, value)), guard, value
FROM unnest(ARRAY[$$kind = 'n'$$, $$kind::char(1) || id = 'n5'$$]) AS guard,
	unnest('{o.v::int, 105 / o.d, number_of(o.v), o.v::digits::int}'::text[]) AS value;
SELECT try($$SELECT id FROM mixed o JOIN fields ON (kind = 'n' AND id = o.v::int) OR (kind = 's' AND isbn = o.v)$$);
SELECT try($$SELECT id FROM fields WHERE (id < 0 AND isbn = (SELECT v FROM mixed)) OR isbn = 'i7'$$);
SELECT try($$SELECT id FROM mixed o JOIN fields ON (id + 0 < 0 AND isbn = (xpath(o.v || '[', '<a/>'))[1]::text) OR isbn = o.v$$);
PREPARE either(text, text) AS SELECT id FROM fields WHERE ($1 = 'n' AND pages = $2::int) OR ($1 = 's' AND isbn = $2);
PREPARE never(text) AS SELECT id FROM fields WHERE id + 0 < 0 AND pages = $1::int;
PREPARE always(text) AS SELECT id FROM fields WHERE pages = $1::int;
SET plan_cache_mode = force_generic_plan;
SELECT try($$EXECUTE either('s', 'i7')$$), try($$EXECUTE either('n', '105')$$), try($$EXECUTE never('i7')$$);
SELECT try($$EXECUTE always('105')$$);
EXECUTE always('i7');
RESET plan_cache_mode;
SELECT xqpm_guard('/a', 1), xqpm_guard(CASE WHEN false THEN '/a'::xmlpath END, 1) IS NULL;
SELECT try(format($$SELECT id FROM (TABLE mixed OFFSET 0) o JOIN books ON xpath_exists(xqpm_condition('/none', '{}', %s, ARRAY[o.v], true), doc)$$, kind))
FROM unnest(ARRAY['o.kind', $$'range'$$]) AS kind;

-- ORs within ORs, lists of numbers, and arms for other indexes
CREATE UNIQUE INDEX books_id ON books (id);
ANALYZE books;
SELECT try_where($$pages IN (101, 102) OR isbn = 'i9'$$, 'fields');
SELECT try_where($$pages = ANY ('{101.0, 102.5, NaN, NULL}'::float8[]) OR (id > 0 AND (isbn = 'i9' OR isbn = 'i10'))$$, 'fields');
SELECT try_where($$pages = ANY (ARRAY(SELECT generate_series(1, 150)))$$, 'fields');
EXPLAIN (COSTS OFF) SELECT id FROM fields WHERE isbn = 'i7' OR isbn = 'i8' OR 'i9' = isbn;
SELECT try_where($$isbn = 'i7' OR isbn = NULL OR isbn = 'i8' OR (xpath('//title/text()', doc))[1]::text = 'Title 9' OR isbn LIKE 'i10_'$$, 'fields');
SELECT try_where($$id = 3 OR isbn = 'i7'$$, 'fields');
SELECT try_where($$id = 3 OR xpath_exists('//award', doc)$$);

-- A hint proves nothing: the index cannot tell which titles equal an author.
SELECT try_where($$xpath_exists('//award[. != ../title]/../pages[. = ../price]', doc) OR
	cardinality(xpath('//award[. != ../title]/../pages[. = ../price]', doc)) > 0$$);

-- No look-ups that the index cannot serve, or cannot estimate where stock hashes.
CREATE TABLE keys AS SELECT n, 'i' || n AS isbn, 'i' || n || '-' || n + 100 AS pair FROM generate_series(1, 20) AS n;
CREATE TABLE few_values AS TABLE books;
CREATE INDEX ON few_values USING mis (doc) WITH (index_values = 'pages');
CREATE TABLE fresh (LIKE books);
CREATE INDEX ON fresh USING mis (doc);
INSERT INTO fresh SELECT id, format('<book isbn="i%s"/>', id)::xml FROM generate_series(1, 300) AS id;
ANALYZE keys, few_values, fresh;
CREATE VIEW lookups AS SELECT try(format('SELECT id FROM %s o JOIN %s ON %s', o, t, c)), o, t, c
FROM unnest('{keys, "(SELECT * FROM keys OFFSET 0)", "(SELECT lower(isbn) AS isbn, lower(pair) AS pair FROM keys OFFSET 0)"}'::text[]) AS o, (VALUES
	('books', $$(xpath('/book/@isbn', doc))[1]::text = o.isbn$$),
	('books', $$(xpath('concat(/book/@isbn, "-", /book/pages)', doc))[1]::text = o.pair$$),
	('few_values', $$(xpath('/book/@isbn', doc))[1]::text = o.isbn$$),
	('fresh', $$(xpath('concat(/book/@isbn, /book/none)', doc))[1]::text = o.isbn$$)) AS cases (t, c);
TABLE lookups;
PREPARE any_path(text) AS SELECT id FROM keys o JOIN books ON (xpath($1, doc))[1]::text = o.pair;
SET plan_cache_mode = force_generic_plan;
SELECT try($$EXECUTE any_path('concat(/book/@isbn, "-", /book/pages)')$$);
RESET plan_cache_mode;

-- A value that no row can have finds none, where a look-up could return the whole table.
CREATE FUNCTION rows_tested(statement text) RETURNS bigint LANGUAGE plpgsql SET track_functions = 'all' AS $$
DECLARE
	before bigint := coalesce(pg_stat_get_xact_function_calls('xqpm_xpath_item'::regproc), 0);
BEGIN
	EXECUTE statement;
	RETURN coalesce(pg_stat_get_xact_function_calls('xqpm_xpath_item'::regproc), 0) - before;
END $$;
SELECT try(s), rows_tested(s), v
FROM (VALUES ('pages', 'NULL::int'), ('pages', $$'NaN'::float8$$), ('pages', $$'Infinity'::float8$$), ('pages', '-1e200'),
	('isbn', $$'<i7/>'$$), ('isbn', 'chr(1)'), ('isbn', 'chr(65535)'),
	($$(xpath('/book/title/text()', doc))[1]::text$$, $$'<!-- Title 7 -->'$$),
	($$(xpath('/book/title', doc))[1]::text$$, $$'<name@host>'$$),
	($$(xpath('/book/title', doc))[1]::text$$, $$'<!-- Title 7 -->'$$)) AS cases (e, v),
	format('SELECT id FROM (SELECT %s AS v FROM keys WHERE n < 3 OFFSET 0) AS o JOIN fields ON %s = o.v', v, e) AS s;
SELECT try_where(format($$xpath('/book/@isbn', doc)::text[] = %L$$, list)), list FROM unnest(ARRAY['{}', '{NULL}', '{i7,NULL}']) AS list;
SELECT try($$SELECT id FROM (SELECT '{}'::text[] AS v FROM keys OFFSET 0) AS o JOIN books ON xpath('/book/@isbn', doc)::text[] = o.v$$);

-- A list's path is made once for the estimate and once for the scan, however many rows are tested.
SET track_functions = 'all';
BEGIN;
SELECT coalesce(pg_stat_get_xact_function_calls('xqpm_implied'::regproc), 0) AS before \gset
SELECT count(*) FROM fields WHERE isbn = ANY (ARRAY(SELECT 'i' || n FROM generate_series(900, 3000) AS n));
SELECT pg_stat_get_xact_function_calls('xqpm_implied'::regproc) - :before;
SELECT rows_tested($$SELECT FROM fields WHERE isbn = ANY (ARRAY(SELECT 'i' || n FROM generate_series(900, 3000) AS n))$$);
COMMIT;
RESET track_functions;

-- What is common is not taken for rare, so LIMIT stops early as in stock.
CREATE TABLE greetings AS SELECT id, format('<a><m>hello %s</m></a>', md5(id::text))::xml AS doc FROM generate_series(1, 10000) AS id;
CREATE UNIQUE INDEX ON greetings (id);
CREATE INDEX ON greetings USING mis (doc);
ANALYZE greetings;
SELECT try(format($$SELECT id FROM greetings WHERE xpath_exists('//*[contains(., "%s")]', doc) ORDER BY id DESC LIMIT 10$$, word)), word
FROM unnest('{hello, abcd}'::text[]) AS word;

-- So does a subquery or a semijoin, whose path has a value from outside.
SELECT try(format(form, o, c)), form, o, c
FROM unnest(ARRAY['SELECT (SELECT id FROM books WHERE %2$s ORDER BY id LIMIT 1) FROM %1$s',
		'SELECT n FROM %s WHERE EXISTS (SELECT FROM books WHERE %s)']) AS form,
	unnest('{keys o, "generate_series(1, 20) o (n)"}'::text[]) AS o,
	unnest(ARRAY[$$xpath_exists('/book[pages > ' || o.n || ']', doc)$$, $$xpath_exists(format('/book[@isbn = "i%s"]', o.n), doc)$$]) AS c;
SELECT try($$SELECT (SELECT id FROM fields WHERE isbn LIKE left(o.isbn, 1) || '%' ORDER BY id LIMIT 1) FROM keys o$$);
SELECT try($$SELECT n FROM keys o WHERE EXISTS (SELECT FROM fields WHERE isbn LIKE left(o.isbn, 1) || '%')$$);

-- Conditions that go together are estimated together.
CREATE FUNCTION estimate(statement text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
	RETURN (plan #>> '{0, Plan, Plan Rows}')::numeric;
END $$;
SELECT estimate($$SELECT FROM books WHERE xpath_exists('/book[pages <= 200]', doc) AND xpath_exists('/book[price < 101]', doc)$$)
	BETWEEN 50 AND 200;

-- Few rows of large documents are costed by their bytes.
CREATE TABLE articles AS SELECT id, format('<a><n>%s</n><p>%s</p>%s</a>', id, id % 3, repeat('<p>some text</p>', 5000))::xml AS doc
FROM generate_series(1, 12) AS id;
CREATE INDEX ON articles USING mis (doc);
ANALYZE articles;
SELECT try_where($$xpath_exists('/a[p = 1 or p = 2 or n = 3]', doc)$$, 'articles');
SELECT try_where($$(xpath('/a/p/text()', doc))[1]::text = '1'$$, 'articles');

-- Their cost does not hide that a nested loop would read one for each pair.
SELECT try(s), plan(s) ~ 'Nested Loop'
FROM format($$SELECT id FROM articles JOIN generate_series(1, 5) AS o ON (xpath('concat(/a/n, /a/p)', doc))[1]::text = o || '1'
	WHERE xpath_exists('/a', doc)$$) AS s;

-- Where stock reads one row, the index is not even asked.
EXPLAIN (COSTS OFF) SELECT id FROM books WHERE id = 7 AND xpath_exists('//award', doc);

-- The user's own partial indexes serve under OR, with a mis index and without.
CREATE TABLE own AS TABLE books;
CREATE INDEX own_1 ON own (id) WHERE xpath_exists('/book[pages = 101]', doc);
CREATE INDEX own_2 ON own (id) WHERE xpath_exists('/book[pages = 102]', doc);
ANALYZE own;
CREATE VIEW own_plan AS SELECT plan($$SELECT id FROM own
	WHERE xpath_exists('/book[pages = 101]', doc) OR xpath_exists('/book[pages = 102]', doc)$$) ~ 'own_1.*own_2';
SET random_page_cost = 1;
TABLE own_plan;
CREATE INDEX ON own USING mis (doc);
TABLE own_plan;
RESET random_page_cost;

-- A generic plan has the native calls in every partition, and prunes as it starts.
CREATE TABLE parts (id int, doc xml) PARTITION BY LIST (id);
DO $$ BEGIN FOR i IN 1..3 LOOP EXECUTE format('CREATE TABLE part%s PARTITION OF parts FOR VALUES IN (%1$s)', i); END LOOP; END $$;
INSERT INTO parts VALUES (1, '<a/>');
PREPARE pruned(int) AS SELECT xpath('/a', doc), xpath('/b', doc) FROM parts WHERE id = $1;
SET plan_cache_mode = force_generic_plan;
SELECT try('EXECUTE pruned(1)'), try('EXECUTE pruned(2)');
RESET plan_cache_mode;

-- In an outer join, a condition on the other table alone still guards a path that comes from it.
CREATE TABLE wishes (n int, usable boolean, path text);
INSERT INTO wishes VALUES (1, true, '/book[pages = 101]'), (2, false, '/book['), (3, true, '/book[pages = 0]');
ANALYZE wishes;
SELECT try('SELECT o.n, id FROM wishes AS o LEFT JOIN books ON o.usable AND xpath_exists(o.path, doc)');
SELECT try('SELECT o.n FROM wishes AS o WHERE NOT EXISTS (SELECT FROM books WHERE o.usable AND xpath_exists(o.path, doc))');
SELECT try('SELECT o.n, id FROM wishes AS o JOIN wishes AS p USING (n) LEFT JOIN books ON p.usable AND xpath_exists(o.path, doc)');

-- And in a scan of another index, which the charge for documents puts in place of stock's hash join.
CREATE TABLE lots AS SELECT n, n % 2 = 0 AS usable, CASE n % 2 WHEN 0 THEN '/book' ELSE '/book[' END AS path FROM generate_series(1, 100) AS n;
ANALYZE lots;
SELECT try($$SELECT o.n, id FROM lots AS o LEFT JOIN fields ON id = o.n AND o.usable AND xpath_exists(o.path, doc) AND isbn LIKE 'i%'$$);

-- No Memoize node computes a value of the other table that its row's own conditions guard.
CREATE TABLE repeats AS SELECT n % 2 + 1 AS n, CASE n % 2 WHEN 0 THEN '101' ELSE 'none' END AS v FROM generate_series(1, 100) AS n;
ANALYZE repeats;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT count(*) FROM repeats AS o JOIN fields ON id = o.n AND id % 2 = 1 AND pages = o.v::int AND isbn LIKE 'i%';
RESET enable_hashjoin;
RESET enable_mergejoin;

-- The shares of a column's values, each of which finds every row, do not add up to over 1.
CREATE TABLE alike AS SELECT '<a>1</a>'::xml AS doc FROM generate_series(1, 200);
CREATE INDEX ON alike USING mis (doc);
ANALYZE alike;
CREATE TABLE bounds (n int);
DO $$
BEGIN
	FOR size IN 5..40 LOOP
		TRUNCATE bounds;
		INSERT INTO bounds SELECT 1 + least(i % 7, i / 3) FROM generate_series(1, size) AS i UNION ALL SELECT generate_series(50, 52);
		ANALYZE bounds;
		PERFORM plan('SELECT FROM bounds JOIN alike ON (xpath(''/a/text()'', doc))[1]::text::int <= n');
	END LOOP;
END $$;

-- A guard also holds in a partition that is scanned beside another's look-up.
CREATE TABLE shelves (id int, doc xml) PARTITION BY RANGE (id);
CREATE TABLE short_shelf PARTITION OF shelves FOR VALUES FROM (0) TO (3);
CREATE TABLE long_shelf PARTITION OF shelves DEFAULT;
INSERT INTO shelves TABLE books;
CREATE INDEX ON long_shelf USING mis (doc);
ANALYZE shelves;
SELECT try('SELECT o.n, id FROM wishes AS o LEFT JOIN shelves ON o.usable AND xpath_exists(o.path, doc)');

-- The index can serve a join's OR without the other table.
SELECT try($$SELECT o.n FROM wishes AS o WHERE EXISTS (SELECT FROM books
	WHERE xpath_exists('//award', doc) OR id <> o.n AND xpath_exists('/book[pages = 101]', doc))$$);

-- Deep nesting is planned in no time. The index serves what is near the top.
SET statement_timeout = '20s';
SELECT try_where($$xpath_exists('//award', doc) AND $$ || string_agg(format($$(xpath_exists('/book[pages = %s]', doc)
	OR (xpath('/book/pages/text()', doc))[1]::text::int > %1$s AND $$, i), '') || 'true' || repeat(')', 500))
FROM generate_series(1, 500) AS i;
RESET statement_timeout;

-- A cached plan does not outlive a privilege, however that is lost.
CREATE ROLE regress_xqpm_reader;
CREATE ROLE regress_xqpm_readers ROLE regress_xqpm_reader;
GRANT SELECT ON books, keys, parts TO regress_xqpm_reader;
CREATE FUNCTION outcomes() RETURNS text LANGUAGE plpgsql SET role = regress_xqpm_reader AS $$
DECLARE
	result text := '';
BEGIN
	FOR i IN 1..2 LOOP
		BEGIN
			EXECUTE 'EXECUTE q' || i;
			result := result || 'answers ';
		EXCEPTION WHEN insufficient_privilege THEN
			result := result || 'denied ';
		END;
	END LOOP;
	RETURN trim(result);
END $$;
PREPARE q1 AS SELECT count(*) FROM books WHERE xpath_exists('//award', doc, '{}');
PREPARE q2 AS SELECT xpath_exists('/a', doc, '{}') FROM parts WHERE id = 1;
BEGIN;
SELECT outcomes();
REVOKE EXECUTE ON FUNCTION xpath_exists(text, xml, text[]) FROM PUBLIC;
SELECT outcomes();
GRANT EXECUTE ON FUNCTION xpath_exists(text, xml, text[]) TO regress_xqpm_readers;
SELECT outcomes();
REVOKE regress_xqpm_readers FROM regress_xqpm_reader;
SELECT outcomes();
ROLLBACK;

DEALLOCATE ALL;
DROP SCHEMA forms CASCADE;
DROP ROLE regress_xqpm_reader, regress_xqpm_readers;
