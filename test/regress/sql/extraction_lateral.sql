-- XMLTABLE and unnest(xpath()) for each row of a table, which keep their rows without a tuplestore.
\set helpers `echo "$PG_ABS_SRCDIR"` '/../lib/forms.sql'
\i :helpers

-- Among usual documents are some with no rows, with more than work_mem holds, and for libxml2.
CREATE TABLE orders AS
SELECT id, CASE WHEN id % 11 > 0 THEN format('%s<o>%s</o>', CASE WHEN id % 7 = 0 THEN '<!DOCTYPE o [<!ENTITY e "x">]>' END,
	(SELECT string_agg(format('<l d="2020-01-%s" t="10:00:00.%s"><q>%s</q>%s</l>', 10 + (id + i) % 5, 125 + i % 3, id * i % 13,
		CASE WHEN i % 3 > 0 THEN '<s>' || (ARRAY['a', 'a>b', '&lt;&#13;&amp;&gt;', '>>x&amp;'])[1 + id % 4] || '</s>' END), '')
	FROM generate_series(1, CASE WHEN id = 20 THEN 3000 ELSE id % 6 END) AS i))::xml END AS doc
FROM generate_series(1, 60) AS id;
ANALYZE orders;
SET work_mem = 64;
\set lines 'XMLTABLE(''/o/l'' PASSING doc COLUMNS n FOR ORDINALITY, q int, s text DEFAULT ''none'')'
\set items 'unnest(xpath(''/o/l/s/text()'', doc)) WITH ORDINALITY'

-- Scanned once for a document, not to its end, and again for the same one.
SET enable_material = off;
SET enable_memoize = off;
SELECT shape, try(replace(shape, 'SOURCE', :'lines')), try(replace(shape, 'SOURCE', :'items')) FROM unnest(ARRAY[
	'SELECT id, x.* FROM orders, SOURCE AS x',
	'SELECT id, x FROM orders LEFT JOIN SOURCE AS x ON true',
	'SELECT id, (SELECT x FROM SOURCE AS x OFFSET 1 LIMIT 1) FROM orders',
	'SELECT id, s.* FROM orders, LATERAL (SELECT k, (SELECT x::text FROM SOURCE AS x OFFSET k LIMIT 1) FROM generate_series(0, id / 30) AS k) AS s',
	'SELECT id, s.* FROM orders, LATERAL (SELECT k, x FROM generate_series(0, id / 30) AS k LEFT JOIN SOURCE AS x ON k < 2 OFFSET 0) AS s'
]) AS shape;

-- Values recur, and are converted for their own column.
SELECT try($$SELECT id, x.* FROM orders, XMLTABLE('/o/l' PASSING doc COLUMNS d date PATH '@d', a time(1) PATH '@t',
	b time(2) PATH '@t', q smallint, f float4 PATH 'q', m numeric PATH 'q', e xml PATH 'string(s)', s xml) AS x$$);
SELECT try($$SELECT id, xpath('string(/o/l/s)', doc), xpath('/o/l/s', doc) FROM orders$$);

-- Errors come for later documents too.
SELECT count(*) FROM orders, XMLTABLE('/o/l' PASSING doc COLUMNS s text NOT NULL);
SELECT count(*) FROM orders, XMLTABLE('/o' PASSING doc COLUMNS q int PATH 'l/q');

DROP SCHEMA forms CASCADE;
