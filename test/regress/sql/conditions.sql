-- Conditions that word keys serve, or that are tried on the dictionary's values.
CREATE SCHEMA conditions;
SET search_path = conditions, public;
\set storage `echo "$PG_ABS_SRCDIR"` '/../lib/storage.sql'
\set helpers `echo "$PG_ABS_SRCDIR"` '/../lib/conditions.sql'
\set ECHO none
\i :storage
\i :helpers
\set ECHO all
\pset tuples_only on
\pset format unaligned
CREATE TABLE orders (id int, doc xml NOT NULL);
INSERT INTO orders SELECT i, format(
	'<order no="N%s"><name>Name %s</name><day>%s</day><uid>%s</uid><rush>%s</rush><note>%s <b>%s</b>ing, %s</note>%s</order>',
	i, initcap(left(md5(i::text), 8)), date '2015-01-01' + i / 2, md5(i::text)::uuid, (i % 700 = 0)::text,
	repeat('many words ', 100), CASE WHEN i % 500 = 0 THEN 'Embedd' ELSE 'Pack' END,
	CASE WHEN i % 400 = 0 THEN U&'\4E2D\6587\68C0\7D22 \041C\043E\0441\043A\0432\0430' END,
	CASE WHEN i % 1000 <> 0 THEN '<paid/>' END)::xml
FROM generate_series(1, 2000) AS i;
CREATE INDEX ON orders USING mis (doc);
ANALYZE orders;

-- Each has stock's answer, and so many rows of so many that the index returns.
CREATE FUNCTION try(condition text, sources text = 'orders') RETURNS text LANGUAGE sql AS $$
	SELECT coalesce(mistake(query), format('%s of %s', coalesce(cardinality(stock_answer(query)::int[]), 0), candidates(query)))
	FROM format('SELECT array_agg(id ORDER BY id) FROM %s WHERE %s', sources, condition) AS query
$$;
SELECT try($$(xpath('/order/name/text()', doc))[1]::text LIKE '%C4ca42%'$$);
SELECT try($$(xpath('/order/name/text()', doc))[1]::text ILIKE '%c4ca42%'$$);
SELECT try($$lower((xpath('/order/@no', doc))[1]::text) = 'n77'$$);
SELECT try($$(xpath('/order/@no', doc))[1]::varchar(50) = 'N77'$$);
SELECT try($$(xpath('/order/day/text()', doc))[1]::text::date = '2016-01-01'$$);
SELECT try($$(xpath('/order/day/text()', doc))[1]::text::date BETWEEN '2016-01-01' AND '2016-01-03'$$);
SELECT try($$(xpath('/order/day/text()', doc))[1]::text > '2017-09-20'$$);
SELECT try($$(xpath('/order/uid/text()', doc))[1]::text::uuid = md5('77')::uuid$$);
SELECT try($$(xpath('/order/rush/text()', doc))[1]::text::boolean$$);
SELECT try($$d = '2016-01-01'$$, $$orders, XMLTABLE('/order' PASSING doc COLUMNS d date PATH 'day')$$);
SELECT try($$NOT xpath_exists('/order/paid', doc)$$);
SELECT try($$NOT xpath_exists((SELECT '/order/paid'), doc)$$);
SELECT try($$(xpath('/order/paid', doc))[1] IS NULL$$);
SELECT try($$coalesce((xpath('/order/@no', doc))[1]::text, '') = 'N77'$$);

-- Arrays as strings, and a wrapper as migrations leave them.
SELECT try($$array_to_string(xpath('/order/@no', doc), '') = 'N77'$$);
SELECT try($$array_to_string(xpath('/order/@no | /order/rush/text()', doc), ', ') = 'N77, false'$$);
SELECT try($$xpath('/order/@no', doc)::text = '{N77}'$$);
SELECT try($$xpath('/order/@no', doc)::text = '{N77' OR xpath_exists('/order[@no = "N1"]', doc)$$);
CREATE FUNCTION exists_node(d xml, p text) RETURNS int IMMUTABLE LANGUAGE sql
AS $$ SELECT CASE WHEN xpath_exists(p, d) THEN 1 ELSE 0 END $$;
SELECT try($$exists_node(doc, '/order[@no = "N77"]') = 1$$);
SELECT try($$exists_node(doc, '/order/paid') = 0$$);
SELECT try($$xpath_exists('/order[count(note/b) > 1]', doc)$$);

-- Long text and mixed content have no value keys.
SELECT try($$xpath_exists('/order[contains(., "C4ca42")]', doc)$$);
SELECT try($$xpath_exists('//*[text() = "Name C4ca4238"]', doc)$$);
SELECT try($$xpath_exists('//note[contains(translate(., "EMB", "emb"), "embedding")]', doc)$$);
SELECT try($$(xpath('string(//note)', doc))[1]::text ~* 'words +(embedding|wavelet)'$$);
SELECT try($$to_tsvector('english', (xpath('string(//note)', doc))[1]::text) @@ to_tsquery('english', 'word & embedded')$$);
SELECT try(format($$xpath_exists('//note[contains(., "%s")]', doc)$$, needle))
FROM unnest(ARRAY[U&'\6587\68C0\7D22', U&'\68C0', U&'\043E\0441\043A']) AS needle;
SELECT kind, key, documents FROM xqpm_explain('orders', '//note[contains(., "any words Embed")]') WHERE kind = 'word';

-- A generic plan, whose values come later.
SET plan_cache_mode = force_generic_plan;
PREPARE since(date) AS SELECT id FROM orders WHERE (xpath('/order/day/text()', doc))[1]::text::date >= $1;
EXPLAIN (COSTS OFF) EXECUTE since('2017-09-27');
EXECUTE since('2017-09-27');
EXECUTE since(NULL);
RESET plan_cache_mode;

-- A value on which the condition fails is left to the row, which may be dead or rejected before.
INSERT INTO orders VALUES (-1, '<order><day>soon</day></order>');
REINDEX TABLE orders;
SELECT id FROM orders WHERE (xpath('/order/day/text()', doc))[1]::text::date = '2016-01-01';
SELECT try($$id > 0 AND (xpath('/order/day/text()', doc))[1]::text::date = '2016-01-01'$$);

-- A user's function is not tried on values of other rows.
CREATE FUNCTION noisy(value text) RETURNS text IMMUTABLE STRICT LANGUAGE plpgsql COST 10000 AS
'BEGIN RAISE NOTICE ''saw %'', value; RETURN value; END';
SELECT id FROM orders WHERE noisy((xpath('/order/@no', doc))[1]::text) = 'N7' AND xpath_exists('/order[@no = "N7"]', doc);

-- A null document has an entry of its own, and an outer join makes nulls of its own.
SELECT stock_answer(query) = index_answer(query) AND stock_answer(query) = plain_answer(query), stock_answer(query)
FROM (VALUES ($$SELECT array_agg(n ORDER BY n) FROM generate_series(999, 1001) AS n LEFT JOIN orders ON id = n
	WHERE (xpath('/order/paid', doc))[1] IS NULL$$)) AS queries (query);
ALTER TABLE orders ALTER doc DROP NOT NULL;
INSERT INTO orders VALUES (0, NULL);
CREATE VIEW with_nulls AS SELECT condition, try(condition) FROM unnest(ARRAY[
	$$(xpath('/order/paid', doc))[1] IS NULL$$,
	$$(xpath('/order/paid', doc))[1] IS NULL AND (doc IS NOT NULL OR id > 5)$$,
	$$coalesce((xpath('/order/@no', doc))[1]::text, 'N7') = 'N7'$$,
	$$exists_node(doc, '/order/paid') = 0$$,
	$$xpath_exists('/order/paid', doc) IS NOT TRUE$$,
	$$xpath_exists('/order/paid', doc) IS FALSE$$,
	$$xpath_exists('/*[not(paid)]', doc)$$,
	$$xpath_exists('/order[@no = "N7"]', doc) OR doc IS NULL$$]) AS condition;
TABLE with_nulls;
SELECT documents, pending_documents FROM xqpm_index_info('orders'), xqpm_verify('orders');
INSERT INTO orders SELECT -i, NULL FROM generate_series(2, 500) AS i;
VACUUM orders;
TABLE with_nulls;
SELECT documents, pending_documents FROM xqpm_index_info('orders'), xqpm_verify('orders');
SELECT try($$(xpath('/order/paid', doc))[1] IS NULL AND doc IS NOT NULL$$);

-- Nobody can hand the index a condition of their own.
SELECT xqpm_tested('', '/a/@b', '{}', '"passes the filter"'::xmlpath, 1), xqpm_tested('', '/a/@b', '{}', E'\x7f'::text);

-- The option.
ALTER INDEX orders_doc_idx SET (words = 'a b');
ALTER INDEX orders_doc_idx SET (words = 'name');
SELECT words, options_changed, rebuild_adds FROM xqpm_index_info('orders');
REINDEX TABLE orders;
SELECT count(*) FILTER (WHERE kind = 'word') FROM xqpm_explain('orders', '//name[contains(., "C4ca42")]');
SELECT count(*) FILTER (WHERE kind = 'word') FROM xqpm_explain('orders', '//note[contains(., "Embedd")]');

SET client_min_messages = warning;
DROP SCHEMA conditions CASCADE;
