-- XMLTABLE on the native evaluator, fused uses of xpath(), and reading documents in part.
\getenv root PG_ABS_SRCDIR
\i :root/../lib/forms.sql
LOAD 'xqpm';
SET xqpm.enable_cache = off;

-- A statement's rows or its error, which must be stock's. Codes are compared, but vary with the version.
CREATE FUNCTION outcome(statement text, rewrite boolean) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN array_to_string(answer(statement, rewrite), ' ');
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
CREATE FUNCTION same(statement text) RETURNS text LANGUAGE sql
RETURN (SELECT CASE WHEN ours = stock THEN regexp_replace(ours, '^\w{5} ', 'ERROR: ') ELSE format('WRONG: %s, not %s', ours, stock) END
	FROM outcome(statement, true) AS ours, outcome(statement, false) AS stock);

CREATE TABLE orders (doc xml);
INSERT INTO orders VALUES (NULL), ($$<?xml version="1.0" encoding="LATIN1"?>
<o no="7" xmlns:n="urn:n"><l q="1"><s> R&amp;D </s><n:d>2020-01-02</n:d></l><l q="x"><s>a<i>&#233;</i><![CDATA[<]]><!--c--></s><t/><t>></t></l></o>$$);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);

-- Columns
SELECT columns, same(format($$SELECT x.* FROM orders,
	XMLTABLE(XMLNAMESPACES('urn:n' AS m), '/o/l' PASSING doc COLUMNS %s) AS x$$, columns))
FROM unnest(ARRAY[
	$$n FOR ORDINALITY, s text$$,
	$$s varchar(2)$$,
	$$s char(6)$$,
	$$s xml$$,
	$$t xml$$,
	$$t text$$,
	$$t text PATH 't[1]' DEFAULT 'none'$$,
	$$t text PATH 't[1]' NOT NULL$$,
	$$d date PATH 'm:d' DEFAULT '2000-01-01'$$,
	$$q int PATH '@q'$$,
	$$q positive PATH 'count(t)'$$,
	$$a xml PATH '@* | s/text()', b xml PATH 'm:d'$$,
	$$a xml PATH 'string(s)', b text PATH 'string(none)'$$,
	$$a int PATH 'boolean(t)', b text PATH 'boolean(t)', c boolean PATH 'not(t)', d xml PATH 'not(t)'$$,
	$$a text PATH '@q div 3', b float8 PATH '1 div count(t)', c xml PATH '-@q'$$,
	$$a int PATH '../@no', b int PATH '/o/@no', c text PATH 'name(following::*)'$$,
	$$a text PATH ''$$,
	$$a text PATH NULL$$,
	$$a text PATH 'u:d'$$,
	$$a text PATH 's['$$,
	$$a int PATH 'count(namespace::*)'$$,
	$$a xml PATH 's//.'$$
]) AS columns;

-- Rows
SELECT rows, same(format($$SELECT x.* FROM orders,
	XMLTABLE(%s PASSING doc COLUMNS n FOR ORDINALITY, name text PATH 'name()', v varchar PATH 'substring(., 1, 3)') AS x$$, rows))
FROM unnest(ARRAY[$$'/'$$, $$'o'$$, $$'//@*'$$, $$'//s/node()'$$, $$'/none'$$, $$'count(//l)'$$, $$''$$, $$NULL$$,
	$$XMLNAMESPACES(DEFAULT 'urn:n'), '//d'$$, $$XMLNAMESPACES(NULL AS m), '//m:d'$$]) AS rows;

-- Paths and namespaces that change from row to row
SELECT same($$SELECT x.* FROM orders, (VALUES ('urn:n', '/o/l', 'm:d'), ('urn:z', '/o/l', 'm:d'), ('urn:z', '/o/l', '@q'),
		('urn:z', '/o', 'lang("en")'), ('urn:z', '/o', '@no')) AS v (uri, rows, path),
	XMLTABLE(XMLNAMESPACES(uri AS m), rows PASSING doc COLUMNS c text PATH path) AS x$$);

-- Stock takes over between two rows, or two columns: here for the document node, for what the scanner
-- meets late, and because a default has read other documents.
SELECT same($$SELECT n, length(x::text) FROM orders,
	XMLTABLE('/o/l' PASSING doc COLUMNS n FOR ORDINALITY, x xml PATH 't/ancestor::node()[last()]')$$);
CREATE TABLE late AS SELECT format('<r><a><b>1</b></a><a><b>2</b>%s<c>%s</c></a></r>', repeat('<pad/>', 200), c)::xml AS doc
FROM unnest(ARRAY['plain', '<![CDATA[x]]><![CDATA[y]]>', '<d xmlns="urn:x&amp;y">z</d>']) AS c;
SELECT same($$SELECT x.* FROM late, XMLTABLE('/r/a[2]' PASSING doc COLUMNS b int PATH 'b[1]', c text, again int PATH 'b') AS x$$);
SELECT same($$SELECT (xpath('/r/a/b', doc))[1], (xpath('string(//c)', doc))[1], cardinality(xpath('//c/node()', doc)) FROM late$$);
CREATE FUNCTION read_others() RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT concat(xpath('1', a), xpath('2', b), xpath('3', c), xpath('4', d), xpath('5', e))
		FROM (SELECT '<a/>'::xml, '<b/>'::xml, '<c/>'::xml, '<d/>'::xml, '<e/>'::xml OFFSET 0) AS s (a, b, c, d, e));
END $$;
SELECT same($$SELECT x.* FROM orders, XMLTABLE('/o/l' PASSING doc COLUMNS u text DEFAULT read_others(), q text PATH '@q') AS x$$);

-- Documents that stock refuses, or reads in its own way
SELECT same(format($$SELECT * FROM XMLTABLE('/a' PASSING (%L::xml) COLUMNS v text PATH '.')$$, doc))
FROM unnest(ARRAY['<a/><a/>', '', '<a><p:b/></a>', '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', '<a>' || repeat('<b/>', 100) || '</a>x']) AS doc;
SET xmloption = document;
SELECT same($$SELECT t FROM orders, XMLTABLE('/o/l' PASSING doc COLUMNS t xml)$$);
RESET xmloption;

-- Uses of the array, and the functions that their plans have
SELECT use, same(statement), (SELECT string_agg(m[1], ' ') FROM regexp_matches(plan(statement), 'xqpm_xpath(\w*\(|_count.*?, \d+\))', 'g') AS m)
FROM unnest(ARRAY[
	'A[1]', 'A[3]::text', 'A[0]', 'A[9]', 'A[NULL]', 'A[n]', 'A[1 / (n - 2)]', 'A[1:2]', 'A[1][1]',
	'(A::text[])[1] COLLATE "C" < ''a''', '(A::varchar(2)[])[1]', 'A[1]::text::int', 'A[1] IS NULL', 'A[2] IS NOT NULL',
	'cardinality(A)', 'cardinality(A) > 0', '2 >= array_length(A, 1)', 'array_upper(A::text[], 1) = 3', 'array_length(A, 2)',
	'array_length(A, 1) IS NULL', 'cardinality(A) > -1', 'cardinality(A) < 2147483647', 'cardinality(A) + 1',
	'ARRAY(SELECT e::text FROM unnest(A) AS e)', 'ARRAY(SELECT e FROM unnest(A::text[]) AS e)'
]) AS use, format('SELECT %s FROM orders, (VALUES (2, ''//s/text()''), (1, ''/none'')) AS v (n, path)',
	regexp_replace(use, '\mA\M', '(xpath(path, doc))')) AS statement;
SELECT same($$SELECT (xpath('.//.', doc))[2] IS NULL, cardinality(xpath('.//.', doc)), cardinality(xpath('1 = 2', doc)),
	(SELECT count(*) FROM unnest(xpath('/o | /', doc))) FROM orders$$);

-- Every way to store a document gives the same, wherever the match is.
CREATE TABLE stored (id int, main xml, extended xml, external xml, lz4 xml);
ALTER TABLE stored ALTER main SET STORAGE MAIN, ALTER external SET STORAGE EXTERNAL;
DO $$ BEGIN ALTER TABLE stored ALTER lz4 SET COMPRESSION lz4; EXCEPTION WHEN feature_not_supported THEN END $$;
INSERT INTO stored SELECT n, doc, doc, doc, doc FROM unnest('{30, 300, 6000}'::int[]) AS n, LATERAL (
	SELECT format('<r>%s</r>', string_agg(format('<i n="%s"><!-- <i> -->%s<![CDATA[<]]>%s</i>', i, md5(i::text), repeat(left('abcdefghijklmnopq', i % 18), i % 23)), ''))::xml AS doc
	FROM generate_series(1, n) AS i) AS d;
SELECT name, same(format($$SELECT md5(string_agg(concat((xpath(format('/r/i[@n = "%%s"]', n), %1$I))[1], (xpath('/r/i/@n', %1$I))[n]), '' ORDER BY id, n))
	FROM stored, unnest('{1, 29, 300, 1000, 6000}'::int[]) AS n$$, name)),
	same(format($$SELECT md5(string_agg(i, '' ORDER BY id, n)) FROM stored, XMLTABLE('/r/i' PASSING %I COLUMNS n FOR ORDINALITY, i text PATH '.')$$, name))
FROM unnest('{main, extended, external, lz4}'::text[]) AS name;

-- A match at the start fetches little of a long document.
CREATE FUNCTION blocks(statement text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || statement INTO plan;
	RETURN (plan -> 0 -> 'Plan' ->> 'Shared Hit Blocks')::int + (plan -> 0 -> 'Plan' ->> 'Shared Read Blocks')::int;
END $$;
SELECT name, use, blocks(format('SELECT %s FROM stored WHERE id = 6000', replace(use, 'doc', name))) * 3 <
	blocks(format($$SELECT xpath('/r/none', %I) FROM stored WHERE id = 6000$$, name))
FROM unnest('{extended, external}'::text[]) AS name, unnest(ARRAY[
	$$(xpath('//i/text()', doc))[1]$$, $$xpath('concat(/r/i[2]/@n, /r/i[@n > 3])', doc)$$, $$cardinality(xpath('/r/i', doc)) > 2$$,
	$$xpath_exists('/r/i[@n = 5]', doc)$$, $$(SELECT n FROM XMLTABLE('/r' PASSING doc COLUMNS n int PATH '(i/@n)[1]'))$$]) AS use;

-- So it can miss that a value is a fragment, on which stock raises an error. "@?" reads it all the same.
CREATE TABLE fragments AS SELECT format('<a><b>1</b>%s</a> <c/>', repeat('<pad/>', 200))::xml AS doc;
SELECT (xpath('/a/b/text()', doc))[1], doc @? '/text()'::xmlpath FROM fragments;
SELECT same($$SELECT xpath('/a/b/text()', doc) FROM fragments$$);

-- A scan can go backward.
BEGIN;
DECLARE backward SCROLL CURSOR FOR SELECT e FROM unnest(xpath('//@*', (SELECT doc FROM orders WHERE doc IS NOT NULL))) AS e;
FETCH LAST FROM backward;
FETCH PRIOR FROM backward;
COMMIT;

DROP SCHEMA forms CASCADE;
