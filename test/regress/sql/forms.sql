-- Each spelling of a condition uses the index, by the planner's own choice, and gives
-- stock's rows. See test/lib/forms.sql for what try() prints.
\getenv root PG_ABS_SRCDIR
\i :root/../lib/forms.sql

-- xpath_exists and XMLEXISTS
SELECT try_where($$xpath_exists('/book[title = "Title 7"]', doc)$$);
SELECT try_where($$xpath_exists('//n:shelf[. = "s7"]', doc, ARRAY[ARRAY['n', 'urn:m']])$$);
SELECT try_where($$xpath_exists('//award', doc) = 't'$$);
SELECT try_where($$true = xpath_exists('//award', doc)$$);
SELECT try_where($$xpath_exists('//award', doc) IS TRUE$$);
SELECT try_where($$XMLEXISTS('//award' PASSING BY REF doc)$$);
SELECT try_where($$NOT xpath_exists('//title', doc)$$);
SELECT try_where($$xpath_exists('//title', doc) IS NOT TRUE$$);
SELECT try_where($$xpath_exists('//title', doc) IS NULL$$);
SELECT try_where($$xpath_exists('//title = "none"', doc)$$);

-- One result, as text
SELECT try_where($$(xpath('/book/title/text()', doc))[1]::text = 'Title 7'$$);
SELECT try_where($$'i7' = (xpath('/book/@isbn', doc))[1]::varchar$$);
SELECT try_where($$(xpath('//author/text()', doc))[2]::text = 'B7'$$);
SELECT try_where($$(xpath('//author/text()', doc))[1]::text = 'B7'$$);
SELECT try_where($$(xpath('//author/text()', doc)::text[])[1] = 'A7'$$);
SELECT try_where($$(xpath('/book/title', doc))[1]::text = '<title>Title 7</title>'$$);
SELECT try_where($$(xpath('string(/book/title)', doc))[1]::text = 'Title 7'$$);
SELECT try_where($$XMLSERIALIZE(CONTENT (xpath('//@isbn', doc))[1] AS text) = 'i7'$$);
SELECT try_where($$(xpath('//n:shelf/text()', doc, '{{n,urn:m}}'))[1]::text = 's7'$$);
SELECT try_where($$(xpath('/book/@isbn', doc))[1]::text IN ('i7', 'i8', NULL)$$);
SELECT try_where($$(xpath('/book/@isbn', doc))[1]::varchar IN ('i7', 'i8')$$);
SELECT try_where($$(xpath('/book/@isbn', doc))[1]::text LIKE 'i77%'$$);
SELECT try_where($$(xpath('/book/@isbn', doc))[1]::text LIKE 'i77_'$$);
SELECT try_where($$starts_with((xpath('/book/@isbn', doc))[1]::text, 'i77')$$);
SELECT try_where($$(xpath('//award/text()', doc))[1]::text ILIKE 'GOLD'$$);
SELECT try_where($$(xpath('//award', doc))[1] IS NOT NULL$$);
SELECT try_where($$(xpath('//title', doc))[1] IS NULL$$);
SELECT try_where($$coalesce((xpath('//title/text()', doc))[1]::text, '') = ''$$);

-- One result, as a number
SELECT try_where($$(xpath('/book/pages/text()', doc))[1]::text::int = 107$$);
SELECT try_where($$(xpath('/book/pages/text()', doc))[1]::text::int < 104$$);
SELECT try_where($$(xpath('/book/pages/text()', doc))[1]::text::bigint > 1097$$);
SELECT try_where($$(xpath('/book/pages/text()', doc))[1]::text::int BETWEEN 500 AND 503$$);
SELECT try_where($$(xpath('/book/pages/text()', doc))[1]::text::int IN (107, 108)$$);
SELECT try_where($$(xpath('/book/price/text()', doc))[1]::text::numeric = 7.5$$);
SELECT try_where($$(xpath('/book/price/text()', doc))[1]::text::numeric BETWEEN 7.5 AND 9.5$$);
SELECT try_where($$3 > (xpath('/book/price/text()', doc))[1]::text::float8$$);

-- All the results
SELECT try_where($$xpath('//award', doc)::text[] <> '{}'$$);
SELECT try_where($$array_length(xpath('//award', doc), 1) > 0$$);
SELECT try_where($$cardinality(xpath('//award', doc)) > 0$$);
SELECT try_where($$cardinality(xpath('//award', doc)) >= 0$$);
SELECT try_where($$xpath('//title', doc)::text[] = '{}'$$);
SELECT try_where($$xpath('//title', doc)::text[] @> '{}'$$);
SELECT try_where($$xpath('/book/@isbn', doc)::text[] = '{i7}'$$);
SELECT try_where($$xpath('/book/@isbn', doc)::varchar[] = '{i7}'$$);
SELECT try_where($$xpath('//author/text()', doc)::text[] @> '{A7,B7}'$$);
SELECT try_where($$'{A7}' <@ xpath('//author/text()', doc)::text[]$$);
SELECT try_where($$xpath('//author/text()', doc)::text[] && '{A7,B8}'$$);
SELECT try_where($$'B7' = ANY (xpath('//author/text()', doc)::text[])$$);
SELECT try_where($$'B7' = ALL (xpath('//author/text()', doc)::text[])$$);

-- AND and OR
SELECT try_where($$xpath_exists('//award', doc) AND (xpath('//pages/text()', doc))[1]::text::int > 600$$);
SELECT try_where($$xpath_exists('//award', doc) OR (xpath('//@isbn', doc))[1]::text = 'i7'$$);
SELECT try_where($$(id > 500 AND 'A7' = ANY (xpath('//author/text()', doc)::text[]))
	OR cardinality(xpath('//award', doc)) > 0$$);
SELECT try_where($$id = 3 OR (xpath('//@isbn', doc))[1]::text = 'i7'$$);

-- XMLTABLE and unnest()
SELECT try($$SELECT id, x.* FROM books, XMLTABLE('/book/award' PASSING doc COLUMNS medal text PATH '.') x$$);
CREATE VIEW report AS SELECT id, x.* FROM books, XMLTABLE('/book' PASSING doc COLUMNS n FOR ORDINALITY,
	isbn varchar(9) PATH '@isbn', title text, pages int, price numeric(6, 0),
	award text DEFAULT 'none', authors xml PATH 'author') x;
SELECT try($$SELECT * FROM report WHERE title = 'Title 7'$$);
SELECT try($$SELECT * FROM report WHERE isbn IN ('i777', 'i888')$$);
SELECT try($$SELECT * FROM report WHERE title LIKE 'Title 77%' AND pages > 875$$);
SELECT try($$SELECT * FROM report WHERE pages BETWEEN 107 AND 109 OR title = 'Title 500'$$);
SELECT try($$SELECT * FROM report WHERE price = 8$$);
SELECT try($$SELECT count(*) FROM report WHERE award = 'none' GROUP BY n$$);
SELECT try($$SELECT id FROM books, XMLTABLE(XMLNAMESPACES('urn:m' AS n), '//n:shelf' PASSING doc
	COLUMNS s text PATH 'text()') x WHERE s = 's7'$$);
SELECT try($$SELECT id, a FROM books, unnest(xpath('//award', doc)) a$$);
SELECT try($$SELECT id, a FROM books, unnest(xpath('//author/text()', doc)) a WHERE a::text = 'A7'$$);
SELECT try($$SELECT id, a, n FROM books JOIN unnest(xpath('//pages/text()', doc)::text[])
	WITH ORDINALITY AS u (a, n) ON a::int < 104 AND n = 1$$);

-- The same in subqueries
SELECT try_where($$EXISTS (SELECT FROM XMLTABLE('//award' PASSING doc COLUMNS n FOR ORDINALITY))$$);
SELECT try_where($$EXISTS (SELECT FROM XMLTABLE('//author' PASSING doc COLUMNS a text PATH '.') WHERE a = 'A7')$$);
SELECT try_where($$EXISTS (SELECT FROM unnest(xpath('//author/text()', doc)) a WHERE a::text LIKE 'A24%')$$);
SELECT try_where($$'A7' IN (SELECT a FROM XMLTABLE('//author' PASSING doc COLUMNS a text PATH '.'))$$);
SELECT try_where($$'A7' IN (SELECT a::text FROM unnest(xpath('//author/text()', doc)) a)$$);
SELECT try_where($$NOT EXISTS (SELECT FROM unnest(xpath('//author', doc)))$$);
SELECT try_where($$'A7' NOT IN (SELECT a::text FROM unnest(xpath('//author/text()', doc)) a)$$);
SELECT try_where($$EXISTS (SELECT count(*) FROM unnest(xpath('//award', doc)))$$);
SELECT try_where($$EXISTS (SELECT FROM unnest(xpath('//award/text()', doc)) a WHERE length(a::text) = id / 50)$$);

-- Text and varchar
CREATE TABLE texts AS SELECT id, doc::text AS t, doc::varchar COLLATE "C" AS v FROM books;
CREATE INDEX ON texts USING mis (t);
CREATE INDEX ON texts USING mis (v);
ANALYZE texts;
SELECT try_where(format(condition, doc), 'texts'), doc
FROM unnest(ARRAY[
		$$xpath_exists('//award', %s)$$,
		$$XMLEXISTS('//award' PASSING (%s))$$,
		$$(xpath('//@isbn', %s))[1]::text = 'i7'$$,
		$$(xpath('//pages/text()', %s))[1]::text::int < 104$$,
		$$xpath('//author/text()', %s)::text[] @> '{A7}'$$]) AS condition,
	unnest('{t::xml, CAST(v AS xml), XMLPARSE(DOCUMENT t), XMLPARSE(CONTENT v)}'::text[]) AS doc;
SELECT try($$SELECT id, pages FROM texts, XMLTABLE('/book' PASSING (v::xml) COLUMNS pages int) WHERE pages = 107$$);
SELECT try($$SELECT id, a FROM texts, unnest(xpath('//award', t::xml)) a$$);

-- Bind parameters, in custom and generic plans
PREPARE by_path(text) AS SELECT id FROM books WHERE xpath_exists($1, doc);
PREPARE by_value(varchar) AS SELECT id FROM books WHERE (xpath('//@isbn', doc))[1]::text = $1;
PREPARE by_values(text[]) AS SELECT id FROM books WHERE (xpath('//@isbn', doc))[1]::text = ANY ($1);
PREPARE by_prefix(text) AS SELECT id FROM books WHERE (xpath('//@isbn', doc))[1]::text LIKE $1 || '%';
PREPARE by_range(int, numeric) AS SELECT id FROM books WHERE (xpath('//pages/text()', doc))[1]::text::int BETWEEN $1 AND $2;
PREPARE by_paste(text) AS SELECT id FROM books WHERE xpath_exists('/book[@isbn = "' || $1 || '"]', doc) = 't';
PREPARE by_format(text) AS SELECT id FROM texts WHERE XMLEXISTS((format('/book[@isbn = %L]', $1)) PASSING (t::xml));
PREPARE by_names(text[]) AS SELECT id FROM books WHERE xpath_exists('//n:shelf[. = "s7"]', doc, $1);
PREPARE by_column(text) AS SELECT * FROM report WHERE title = $1;
CREATE VIEW executions AS SELECT try('EXECUTE ' || call), call FROM unnest(ARRAY[
	$$by_path('//award')$$, $$by_path('//award = 1')$$, $$by_path(NULL)$$, $$by_value('i7')$$,
	$$by_value(NULL)$$, $$by_values('{i7,NULL,i8}')$$, $$by_values('{}')$$, $$by_prefix('i77')$$,
	$$by_range(107, 109.5)$$, $$by_range(NULL, 109)$$, $$by_paste('i7')$$, $$by_format('i7')$$,
	$$by_names('{{n,urn:m}}')$$, $$by_column('Title 7')$$]) AS call;
SET plan_cache_mode = force_custom_plan;
TABLE executions;
SET plan_cache_mode = force_generic_plan;
TABLE executions;

-- A PL/pgSQL variable. Its plan is not shown, but its scans are counted.
CREATE FUNCTION find(v text) RETURNS SETOF int LANGUAGE plpgsql AS $$
DECLARE
	path text := '/book/title/text()';
BEGIN
	RETURN QUERY SELECT id FROM books WHERE (xpath(path, doc))[1]::text = v;
END $$;
BEGIN;
SELECT pg_stat_get_xact_numscans('books_doc'::regclass) AS before \gset
SELECT try($$SELECT find('Title 7') UNION ALL SELECT find('Title 8')$$);
SELECT pg_stat_get_xact_numscans('books_doc'::regclass) - :before;
COMMIT;
RESET plan_cache_mode;
SELECT try_where($$xpath_exists(format('/book[@isbn = "i%s"]', 7), doc)$$);
SELECT try_where($$(xpath('//@isbn', doc))[1]::text = (SELECT min(isbn) FROM wanted)$$);
SELECT try_where($$(xpath('//@isbn', doc))[1]::text = 'i' || (7 + 0 * random())$$);
CREATE SEQUENCE turns MAXVALUE 2 CYCLE;
SELECT try_where($$doc @? (ARRAY['/*', '/none'])[nextval('turns')]::xmlpath OR (xpath('//@isbn', doc))[1]::text = 'i8'$$);

-- What EXPLAIN shows
EXPLAIN (COSTS OFF) SELECT id FROM books WHERE xpath_exists('//award', doc);
EXPLAIN (COSTS OFF) SELECT id FROM books WHERE (xpath('/book/title/text()', doc))[1]::text = 'R&amp;D';

DEALLOCATE ALL;
DROP SCHEMA forms CASCADE;
