-- Sets in select lists and subqueries, and paths on the results of other paths.
CREATE SCHEMA shredding;
SET search_path = shredding, public;
\set storage `echo "$PG_ABS_SRCDIR"` '/../lib/storage.sql'
\set conditions `echo "$PG_ABS_SRCDIR"` '/../lib/conditions.sql'
\set orders `echo "$PG_ABS_SRCDIR"` '/../lib/orders.sql'
\set ECHO none
\i :storage
\i :conditions
\i :orders
\set ECHO all
\pset tuples_only on
\pset format unaligned

INSERT INTO orders VALUES (0, NULL), (-1, '<order/>'),
	(-2, '<order><line sku="A"><qty>5</qty><line sku="B"><qty>6</qty></line></line><line sku="C">x<![CDATA[y]]></line><line/></order>'),
	(-3, '<order xmlns:p="urn:p"><p:line p:sku="R&amp;D"><p:qty>7</p:qty></p:line><box xmlns="urn:p"><line sku="D"/></box></order>');
REINDEX TABLE orders;

-- unnest() in a select list
CREATE VIEW skus AS SELECT id, unnest(xpath('/order/line/@sku', doc))::text AS s FROM orders;
EXPLAIN (COSTS OFF) SELECT id FROM skus WHERE s = 'S77';
SELECT try($$skus WHERE s IN ('S77', 'C')$$);
SELECT try($$skus WHERE s ILIKE '%s177_' AND id > 1776$$);
SELECT try($$skus WHERE lower(s) IN ('a', 's7') OR s = (SELECT 'S8')$$);
SELECT try($$(SELECT id, unnest(xpath('//qty/text()', doc)::text[])::int AS q FROM orders) AS t WHERE q > 5$$);
SELECT try($$(SELECT * FROM skus ORDER BY s) AS t WHERE s = 'S77'$$);
SELECT try($$(TABLE skus UNION ALL SELECT id, unnest(xpath('/order/@no', doc))::text FROM orders) AS t WHERE s IN ('S7', 'N8')$$);
SELECT try($$skus AS a JOIN (SELECT s AS other FROM skus) AS b ON true WHERE s = 'S7' AND other = 'S8'$$);
SELECT try($$(SELECT id, unnest(xpath('/order/line', doc)) AS e FROM orders) AS t WHERE (xpath('/line/@sku', e))[1]::text = 'S77'$$);
SELECT try($$(SELECT id, (xpath('/line/@sku', unnest(xpath('//line', doc))))[1]::text AS s FROM orders) AS t WHERE s = 'B'$$);
SELECT try($$(VALUES ('S7'), ('S8')) AS v (k), LATERAL (SELECT id FROM skus WHERE s = k OFFSET 0) AS t$$);

-- A worker cannot see the outer query's row.
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL min_parallel_index_scan_size = 0;
SET LOCAL parallel_leader_participation = off;
SET LOCAL enable_seqscan = off;
SELECT k, (SELECT count(*) FROM skus WHERE s LIKE k) FROM (VALUES ('S%'), ('S1%')) AS v (k);
COMMIT;

-- Beside a longer set, the item is null.
CREATE VIEW pairs AS SELECT id, unnest(xpath('/order/line/@sku', doc))::text AS s, unnest(xpath('//qty/text()', doc))::text AS q, generate_series(1, 1) AS n FROM orders;
SELECT try($$pairs WHERE s = 'C' AND q = '6'$$);
SELECT try($$pairs WHERE s IS NULL$$);
SELECT try($$pairs WHERE coalesce(s, 'x') = 'x'$$);
SELECT try($$pairs WHERE n = 1 AND id < 1$$);
SELECT try($$pairs WHERE s = 'S7' OR q = '6'$$);
SELECT try($$(SELECT id, unnest(xpath(unnest(ARRAY['//@no', '//@sku']), doc))::text AS s FROM orders) AS t WHERE s = 'S7'$$);

-- Rows that the condition rejects still count in these.
SELECT try($$(SELECT * FROM skus ORDER BY id LIMIT 5) AS t WHERE s = 'S77'$$);
SELECT try($$(SELECT id, unnest(xpath('//@sku', doc))::text AS s FROM orders ORDER BY id LIMIT 5) AS t WHERE s = 'S77'$$);
SELECT try($$(SELECT rank() OVER (ORDER BY id)::int AS id, unnest(xpath('//@sku', doc))::text AS s FROM orders) AS t WHERE s = 'S77'$$);
SELECT try($$(SELECT DISTINCT ON (id / 10) id, unnest(xpath('//@sku', doc))::text AS s FROM orders ORDER BY id / 10, id) AS t WHERE s = 'S77'$$);
SELECT try($$(SELECT n AS id, coalesce(unnest, 'x') AS s FROM (SELECT n, unnest(xpath('//@sku', doc))::text, generate_series(1, 1)
	FROM generate_series(-1, 1) AS n LEFT JOIN orders ON id = n) AS u) AS t WHERE s = 'x'$$);
SELECT try($$(VALUES (7), (8)) AS v (id) LEFT JOIN skus USING (id) WHERE s IS DISTINCT FROM 'S7'$$);

-- A select list that reads an outer query's row
SELECT try($$orders, LATERAL (SELECT unnest(xpath('//@sku', doc))::text AS s) AS l WHERE s = 'B'$$);
SELECT try($$orders, LATERAL (SELECT unnest(xpath('//@sku', doc))::text AS s, 1 / 0 AS unused) AS l WHERE s = 'B'$$);
SELECT try($$orders, LATERAL (SELECT unnest(xpath('//@sku', doc))::text AS s, generate_series(1, 1) AS n) AS l WHERE n = 1 AND id < 1$$);
SELECT try($$orders LEFT JOIN LATERAL (SELECT unnest(xpath('//@sku', doc))::text AS s) AS l ON s = 'B' WHERE id < 2$$);
SELECT try($$(VALUES ('S7'), ('B')) AS v (k), orders, LATERAL (SELECT unnest(xpath('//@sku', doc))::text AS s) AS l WHERE s = k$$);
SELECT try($$orders WHERE 'B' IN (SELECT unnest(xpath('//@sku', doc))::text)$$);
SELECT try($$orders WHERE 'B' NOT IN (SELECT unnest(xpath('//@sku', doc))::text)$$);
SELECT try($$orders WHERE EXISTS (SELECT FROM (SELECT unnest(xpath('//qty/text()', doc))::text::int AS q) AS l WHERE q > 5)$$);
SELECT try($$orders WHERE EXISTS (SELECT unnest(xpath('//box', doc)), generate_series(1, 1))$$);

-- An element becomes a document of its own.
CREATE VIEW lines AS SELECT id, e FROM orders, unnest(xpath('//line', doc)) AS e;
EXPLAIN (COSTS OFF) SELECT id FROM lines WHERE (xpath('/line/@sku', e))[1]::text = 'S77';
SELECT path, value, try(format($$lines WHERE %L = ANY (xpath(%L, e)::text[])$$, value, path)) FROM (VALUES
	('line/@sku', 'B'), ('//@sku', 'B'), ('/*/@sku', 'S7'), ('//line[1]/@sku', 'A'), ('/line[1]/@sku', 'C'), ('/line[last()]/@sku', 'A'),
	('/descendant::line[2]/@sku', 'B'), ('//qty/text()', '6'), ('//text()', '<![CDATA[y]]>'), ('@sku', 'A'), ('/order/line/@sku', 'A'),
	('/line/@sku | /line/qty/text()', '5'), ('string(/line/qty)', '6'), ('count(//line)', '2'), ('name()', ''), ('name(/*)', 'line'),
	('string(.)', 'xy'), ('count(/line/../*)', '1'), ('/line[not(../name)]/@sku', 'S7'), ('/line[not(following-sibling::*)]/@sku', 'A'),
	('/line[/line/qty = 6]/@sku', 'B'), ('/node()/@sku', 'A')) AS v (path, value);
SELECT try($$lines WHERE xpath_exists('/line[qty > 5]', e)$$);
SELECT try($$lines WHERE NOT xpath_exists('/line/qty', e)$$);
SELECT try($$lines WHERE (xpath('/line/@sku', e))[1] IS NULL$$);
SELECT try($$lines WHERE (xpath('/line/@sku', e))[1]::text ILIKE '%s1777'$$);
SELECT try($$lines WHERE (xpath('/line/@sku', e))[1]::text = 'A' AND (xpath('/line/qty/text()', e))[1]::text::int = 6$$);
SELECT try($$orders WHERE (xpath('/line/@sku', (xpath('/order/line', doc))[2]))[1]::text = 'C'$$);
SELECT try($$orders WHERE (xpath('/line/@sku', (xpath('/order/line', doc))[1]))[1] IS NULL$$);
SELECT try($$orders WHERE xpath_exists('/line', (xpath('/order/line', doc))[1]) IS NOT TRUE$$);
SELECT try($$orders WHERE EXISTS (SELECT FROM unnest(xpath('//line', doc)) AS e WHERE xpath_exists('/line[@sku = "B"]', e))$$);
SELECT try($$texts, unnest(xpath('//line', body::xml)::text[]) AS e WHERE (xpath('/line/@sku', e::xml))[1]::text = 'S77'$$);
SELECT try($$lines, unnest(xpath('/line/qty', e)) AS q WHERE (xpath('/qty/text()', q))[1]::text = '6'$$);
SELECT try($$lines, XMLTABLE('/line' PASSING e COLUMNS s text PATH '@sku', q int PATH 'qty') WHERE s = 'B' AND q > 5$$);
SELECT try($$lines, XMLTABLE('//qty' PASSING e COLUMNS q int PATH '.') WHERE q = 6$$);
SELECT try($$lines, XMLTABLE('/line' PASSING e COLUMNS s text PATH '@sku', n int PATH 'count(../*)') WHERE s = 'A' AND n = 1$$);
SELECT try($$orders, LATERAL (SELECT unnest(xpath('//line', doc)) AS e) AS l, XMLTABLE('/line' PASSING e COLUMNS s text PATH '@sku') WHERE s = 'B'$$);
SELECT try($$orders, XMLTABLE('//line' PASSING doc COLUMNS l xml PATH '.') WHERE (xpath('/line/@sku', l))[1]::text = 'B'$$);
SELECT try($$orders, XMLTABLE('/order/line' PASSING doc COLUMNS l xml PATH '.') AS x, XMLTABLE('/line' PASSING l COLUMNS m xml PATH 'line') AS y,
	XMLTABLE('/line' PASSING m COLUMNS q int PATH 'qty') AS z WHERE q = 6$$);
SELECT try($$orders, XMLTABLE('/order' PASSING doc COLUMNS l xml PATH 'paid' DEFAULT '<paid k="1"/>') WHERE xpath_exists('/paid/@k', l)$$);

-- Each step may be a query of its own.
CREATE VIEW listed AS SELECT id, doc, unnest(xpath('//line', doc)) AS e FROM orders;
SELECT try($$listed, XMLTABLE('/line' PASSING e COLUMNS s text PATH '@sku') WHERE s = 'B'$$);
SELECT try($$listed, unnest(xpath('/line/qty/text()', e)) AS q WHERE q::text::int > 5$$);
SELECT try($$listed LEFT JOIN XMLTABLE('/line' PASSING e COLUMNS s text PATH '@sku') ON s = 'B' WHERE id < 2$$);
SELECT try($$(SELECT id, unnest(xpath('/line/@sku', e))::text AS s FROM listed) AS t WHERE s = 'B'$$);
SELECT try($$(SELECT id, unnest(xpath('/qty/text()', q))::text AS v FROM (SELECT id, unnest(xpath('/line/qty', e)) AS q FROM listed) AS u) AS t WHERE v = '6'$$);
SELECT try($$(SELECT id, unnest(xpath('/line/@sku', e))::text AS s FROM listed ORDER BY id LIMIT 9) AS t WHERE s = 'S77'$$);
SELECT try($$(SELECT id, e, unnest(xpath('//line', doc)) AS f FROM listed) AS t
	WHERE xpath_exists('/line[@sku = "A"]', e) AND xpath_exists('/line[@sku = "C"]', f)$$);

-- Each call has its own prefixes.
SELECT try($$orders, unnest(xpath('//a:line', doc, '{{a,urn:p}}')) AS e WHERE (xpath('/b:line/@b:sku', e, '{{b,urn:p}}'))[1]::text = 'R&amp;D'$$);
SELECT try($$orders, unnest(xpath('//a:line', doc, '{{a,urn:p}}')) AS e WHERE xpath_exists('/*[not(self::a:line)]', e, '{{a,urn:other}}')$$);
SELECT try($$orders, unnest(xpath('//a:box', doc, '{{a,urn:p}}')) AS e,
	XMLTABLE(XMLNAMESPACES('urn:p' AS a), '/a:box/a:line' PASSING e COLUMNS s text PATH '@sku') WHERE s = 'D'$$);

-- Parameters and partitions
SET plan_cache_mode = force_generic_plan;
PREPARE by_sku(text) AS SELECT id FROM skus WHERE s = $1 UNION ALL SELECT id FROM lines WHERE (xpath('/line/@sku', e))[1]::text = $1;
EXPLAIN (COSTS OFF) EXECUTE by_sku('C');
EXECUTE by_sku('C');
RESET plan_cache_mode;
CREATE TABLE parts (id int, doc xml) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parts FOR VALUES FROM (MINVALUE) TO (1000);
CREATE TABLE high (doc xml, id int);
ALTER TABLE parts ATTACH PARTITION high DEFAULT;
INSERT INTO parts TABLE orders;
CREATE INDEX ON parts USING mis (doc);
ANALYZE parts;
SELECT try($$(SELECT id, unnest(xpath('//@sku', doc))::text AS s FROM parts) AS t WHERE s IN ('B', 'S1777')$$);
SELECT try($$parts, LATERAL (SELECT unnest(xpath('//line', doc)) AS e) AS l, unnest(xpath('/line/@sku', e)) AS s WHERE s::text IN ('B', 'S1777')$$);

-- A barrier and a policy keep the user's conditions from the index.
CREATE VIEW barrier WITH (security_barrier) AS SELECT id, unnest(xpath('//@sku', doc))::text AS s FROM orders WHERE id > 0;
SELECT try($$barrier WHERE s IN ('B', 'S7')$$);
CREATE ROLE regress_shredder;
GRANT USAGE ON SCHEMA shredding TO regress_shredder;
GRANT SELECT ON orders TO regress_shredder;
ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
CREATE POLICY positive ON orders USING (id > 0);
SET ROLE regress_shredder;
SELECT try($$(SELECT id, unnest(xpath('//@sku', doc))::text AS s FROM orders) AS t WHERE s IN ('B', 'S7')$$);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA shredding CASCADE;
DROP ROLE regress_shredder;
