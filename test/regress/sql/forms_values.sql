-- Where SQL and XPath read a value differently, no row may be lost and no error gained.
-- See test/lib/forms.sql for what try() prints.
\getenv root PG_ABS_SRCDIR
\i :root/../lib/forms.sql

SET enable_seqscan = off;
CREATE TABLE odd (id serial, doc xml);
INSERT INTO odd (doc) SELECT format('<a><v>%s</v></a>', v)::xml FROM unnest(ARRAY[
	'R&amp;D', 'R&amp;amp;D', 'R&#38;D', '<![CDATA[R&D]]>', 'R<![CDATA[&]]>D', 'a&lt;b', 'a&#13;b', '<!--x-->',
	'<?x y?>', '<i>x</i>', 'x', 'x  ', 'X', '50%', '50_', E'a\\b', 'it''s "x"', 'é', '', repeat('x', 300)]) AS v;
INSERT INTO odd (doc) VALUES ('<!DOCTYPE a [<!ENTITY e "x">]><a k="&e;"><v>&e;</v></a>'),
	('<!DOCTYPE a [<!ENTITY e "x">]><a><v>x</v></a>');
CREATE INDEX ON odd USING mis (doc);

-- Escapes and markup
SELECT try_where(format($$%L = ANY (xpath('/a/v/node()', doc)::text[])$$, v), 'odd'), to_json(replace(v, U&'\FFFE', 'FFFE'))
FROM unnest(ARRAY['R&D', 'R&amp;D', 'R&amp;amp;D', '<![CDATA[R&D]]>', 'R', 'a&lt;b', 'a&#x0d;b', '<!--x-->',
	'<?x y?>', '<i>x</i>', '<i>', 'x', 'it''s "x"', 'é', '', E'\x01', U&'\FFFE']) AS v;
SELECT try_where($$(xpath('/a/v', doc))[1]::text IN ('<v>&e;</v>', '<v/>', '<v>a&#13;b</v>')$$, 'odd');
SELECT try_where($$(xpath('/a/@k', doc))[1]::text = 'x'$$, 'odd');
SELECT try_where($$(xpath('string(/a/v)', doc))[1]::text = 'R&amp;D'$$, 'odd');
SELECT try_where($$(xpath('/a/v/text()', doc))[1]::text = repeat('x', 300)$$, 'odd');
SELECT try_where($$(xpath('/a/v = "x"', doc))[1]::text = 'false'$$, 'odd');
SELECT try_where(format($$(xpath('/a/v/text()', doc))[1]::text LIKE %L$$, v), 'odd'), v
FROM unnest(ARRAY['R&%', 'R&am%', 'R&amp;%', '<%', '<![CDATA[R%', '50\%', '50_', 'a\\%', '_', '%D']) AS v;
SELECT try_where(format($$(xpath('/a/v/text()', doc))[1]::text = ANY (%L)$$,
	ARRAY(SELECT 'x' UNION ALL SELECT g::text FROM generate_series(1, n) AS g)), 'odd')
FROM unnest('{1000, 3400, 20000}'::int[]) AS n;
SELECT try_where($$(xpath('/a/v/text()', doc))[1]::text::varchar(1) = 'R'$$, 'odd');
SELECT try_where($$(xpath('/a/v/text()', doc))[1]::char(5) = 'x'$$, 'odd');
SELECT try_where($$xpath('/a/v/text()', doc)::varchar(1)[] = '{R}'$$, 'odd');

-- XMLTABLE does not escape, but pads, cuts and has defaults.
SELECT try(format($$SELECT id FROM odd, XMLTABLE('/a[string-length(v) < 4]' PASSING doc COLUMNS v %s) WHERE %s$$, c, w)), c, w
FROM (VALUES ('text', $$v = 'R&D'$$), ('text', $$v = 'x'$$), ('text', $$v = ''$$), ($$xml PATH 'v/node()'$$, $$v::text = 'R<![CDATA[&]]>D'$$),
	('char(3)', $$v = 'x'$$), ('name', $$v = 'x'$$), ($$text PATH 'w' DEFAULT 'x'$$, $$v = 'x'$$),
	($$text PATH 'w'$$, 'v IS NULL'), ($$text PATH 'v = "x"'$$, $$v = 'false'$$),
	($$int PATH 'v = "x"'$$, 'v = 0'), ($$text PATH 'count(v/*)'$$, $$v = '1'$$)) AS cases (c, w);
SELECT try($$SELECT id FROM odd, XMLTABLE('/a[normalize-space(v) = "x"]' PASSING doc COLUMNS v varchar(1)) WHERE v = 'x'$$);

-- To libxml2, ".//." does not include the context node.
SELECT try($$SELECT id, u FROM odd, XMLTABLE('/a/v[not(node()[2] | *)]' PASSING doc COLUMNS u text PATH './/.') WHERE u = 'x'$$);
SELECT try($$SELECT id, xpath('.//.', doc) FROM odd$$);

-- Under a nondeterministic collation, which needs ICU, equal values need not be the same.
CREATE FUNCTION finds_either_case() RETURNS boolean LANGUAGE plpgsql AS $f$
BEGIN
	CREATE COLLATION caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false);
	RETURN try_where($$(xpath('/a/v/text()', doc))[1]::text = 'X' COLLATE caseless$$, 'odd') = '3 rows, index';
EXCEPTION WHEN feature_not_supported THEN
	RETURN true;
END $f$;
SELECT finds_either_case();

-- Numbers
CREATE TABLE numbers (id serial, doc xml);
INSERT INTO numbers (doc) SELECT format('<a><v>%s</v></a>', v)::xml FROM unnest(ARRAY[
	'1', '+1', ' 1 ', '01', '1.0', '1e0', '0.6', '1.4', '1.00000001', '0.1', '-0', '1e-45', '19', '16777217',
	'9007199254740993', 'NaN', 'Infinity', '-inf', repeat('0', 400) || '1']) AS v;
CREATE INDEX ON numbers USING mis (doc);
SELECT try_where($$(xpath('/a/v/text()', doc))[1]::text$$ || test, 'numbers'), test
FROM unnest(ARRAY['::numeric = 1', '::numeric > 1e300', '::numeric < 0', '::numeric = 9007199254740993',
	'::numeric > 9007199254740992', $$::numeric < 'NaN'$$, '::float8 = 0.1', '::float8 <> 1', '::float4 = 1',
	'::float4 = 16777216', '::float4 > 1.2e-45', '::float4 = 0.1::float4', '::float4::numeric = 16777200']) AS test;
DELETE FROM numbers WHERE id IN (15, 16, 17, 18);
SELECT try_where($$(xpath('/a/v/text()', doc))[1]::text$$ || test, 'numbers'), test
FROM unnest(ARRAY['::numeric::int = 1', '::numeric(9, 0) = 1', '::numeric(9, -1) = 20', '::float8::bigint = 0']) AS test;

-- A computed number is rounded on its way to SQL.
SELECT try($$SELECT id FROM numbers, XMLTABLE('/a[v = 0.1]' PASSING doc COLUMNS n int PATH '(v + 0.2) * 10') WHERE n = 3$$);
SET extra_float_digits = -14;
SELECT try_where($$(xpath('number(/a/v)', doc))[1]::text::numeric = 20$$, 'numbers');
RESET extra_float_digits;

-- A condition that keeps another from failing is still tested first.
INSERT INTO numbers (doc) VALUES ('<a><v>none</v></a>');
SELECT try_where($$xpath_exists('/a[v = "19" or v = "1"]', doc) AND (xpath('/a/v/text()', doc))[1]::text::int > 5$$, 'numbers');
SELECT try_where($$NOT xpath_exists('/a[v != "19"]', doc) AND (xpath('/a/v/text()', doc))[1]::text::int > 5$$, 'numbers');
SELECT try($$SELECT id FROM wanted o JOIN numbers ON (xpath('/a/v/text()', doc))[1]::text::int = o.n + 12
	WHERE lower(upper(btrim(ltrim(rtrim(lower(doc::text)))))) ~ '>\d+<'$$);
CREATE TABLE mixed AS SELECT id, true AS is_xml, doc::text AS body FROM odd UNION ALL VALUES (0, false, '<');
CREATE INDEX ON mixed USING mis (XMLPARSE(DOCUMENT body)) WHERE is_xml;
SELECT try_where($$is_xml AND (xpath('/a/v/text()', XMLPARSE(DOCUMENT body)))[1]::text = 'x'$$, 'mixed');
SET enable_seqscan = on;
SET enable_bitmapscan = off;
SET enable_indexscan = off;
SELECT try_where($$is_xml AND (xpath('/a/v/text()', XMLPARSE(DOCUMENT body)))[1]::text = 'x'$$, 'mixed');
RESET enable_bitmapscan;
RESET enable_indexscan;

-- A cast reads text as content, for which the declared encoding does not matter.
UPDATE mixed SET body = '<?xml version="1.0" encoding="utf-16"?><a><v>x</v></a>' WHERE id = 0;
SELECT try($$SELECT xpath('/a', body::xml), v FROM mixed, XMLTABLE('/a' PASSING (body::xml) COLUMNS v text) WHERE id = 0$$);

-- Ill-formed text does not become xml.
\set VERBOSITY sqlstate
UPDATE mixed SET body = '<a k="1" k="2"/>' WHERE id = 0;
SELECT xpath('/a', body::xml) FROM mixed WHERE id = 0;
SELECT a FROM mixed, XMLTABLE('/a' PASSING (body::xml) COLUMNS a xml PATH '.') WHERE id = 0;

-- A bad path is stock's to refuse.
\set VERBOSITY terse
SELECT xpath('/a[', doc) IS NULL FROM odd;
SELECT id FROM odd WHERE (xpath('/n:a', doc))[1]::text = 'x';
\set VERBOSITY default

-- Extraction needs no index, and may read several documents in a row.
CREATE TABLE plain AS SELECT id, doc, doc::text AS body,
	xmlelement(name big, (SELECT xmlagg(xmlelement(name h, md5(id || '.' || g))) FROM generate_series(1, 300) AS g)) AS toasted
FROM odd;
SELECT try($$SELECT xpath('/a', doc), xpath('//h[7]', toasted), xpath('//v/node()', body::xml),
	xpath('count(//h)', toasted), xpath_exists('//i', doc), xpath('/', doc) FROM plain$$);
SELECT try($$SELECT (xpath('name(/a/v/*)', doc))[1]::text, max((xpath('//h/text()', toasted))[1]::text) FROM plain GROUP BY 1$$);
SELECT try($$SELECT x.* FROM plain, XMLTABLE('/big/h[position() < 3]' PASSING toasted COLUMNS h text PATH '.') x$$);

-- Every short path that libxml2 streams
CREATE TABLE steps AS SELECT unnest('{a, *, ., ..}'::text[]) AS step;
CREATE TABLE arms AS
SELECT start || s1.step || rest AS arm
FROM unnest('{"", /, //, .//}'::text[]) AS start, steps s1,
	(SELECT '' UNION ALL SELECT slash || step FROM unnest('{/, //}'::text[]) AS slash, steps) AS r (rest);
CREATE TABLE streamed AS
SELECT arm AS path FROM arms
UNION ALL SELECT arm || more FROM arms, unnest('{/a, //a, //., |b, |/a/b, |//b, |., |b//a}'::text[]) AS more;
CREATE TABLE nested AS
SELECT '<!--c--><a k="1">t<b><a><a>u</a><b/></a><c><a/></c></b><a><b><b><a/>v</b></b></a></a>'::xml AS doc;
SELECT try($$SELECT path, xpath(path, doc), xpath_exists(path, doc) FROM streamed, nested$$);

DROP SCHEMA forms CASCADE;
