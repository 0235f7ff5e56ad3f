-- Conditions that applications write. The planner must choose the index for each, unforced.
CREATE SCHEMA applications;
SET search_path = applications, public;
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

CREATE EXTENSION xml2;
CREATE FUNCTION exists_node(d xml, p text) RETURNS int IMMUTABLE LANGUAGE sql AS $$ SELECT CASE WHEN xpath_exists(p, d) THEN 1 ELSE 0 END $$;
CREATE FUNCTION value_of(d xml, p text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN (xpath(p || '/text()', d))[1]::text; END $$;
CREATE FUNCTION nodes(text, text) RETURNS text[] IMMUTABLE LANGUAGE sql AS $$ SELECT xpath($1, $2::xml)::text[] $$;
CREATE FUNCTION chosen(sources text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) SELECT id FROM ' || sources INTO plan;
	RETURN CASE WHEN plan::text ~ 'Seq Scan' THEN 'NOT CHOSEN' ELSE try(sources) END;
END $$;

-- Substrings and letter case
SELECT chosen($$orders WHERE (xpath('/order/name/text()', doc))[1]::text LIKE '%C4ca42%'$$);
SELECT chosen($$orders WHERE (xpath('/order/name/text()', doc))[1]::text ILIKE '%c4ca42%'$$);
SELECT chosen($$orders WHERE lower((xpath('/order/@no', doc))[1]::text) = 'n77'$$);

-- Casts and the order of text
SELECT chosen($$orders WHERE (xpath('/order/day/text()', doc))[1]::text::date = '2016-01-01'$$);
SELECT chosen($$orders WHERE (xpath('/order/day/text()', doc))[1]::text > '2017-09-25'$$);
SELECT chosen($$orders WHERE (xpath('/order/uid/text()', doc))[1]::text::uuid = md5('77')::uuid$$);
SELECT chosen($$orders WHERE (xpath('/order/rush/text()', doc))[1]::text::boolean$$);
SELECT chosen($$orders WHERE (xpath('/order/@no', doc))[1]::varchar(50) = 'N77'$$);
SELECT chosen($$orders, XMLTABLE('/order' PASSING doc COLUMNS d date PATH 'day') x WHERE d = '2016-01-01'$$);

-- Absence
SELECT chosen($$orders WHERE NOT xpath_exists('/order/paid', doc)$$);
SELECT chosen($$orders WHERE (xpath('/order/paid', doc))[1] IS NULL$$);

-- The array as a string
SELECT chosen($$orders WHERE array_to_string(xpath('/order/@no', doc), '') = 'N77'$$);
SELECT chosen($$orders WHERE xpath('/order/@no', doc)::text = '{N77}'$$);

-- Shredding in steps
SELECT chosen($$(SELECT id, unnest(xpath('/order/line/@sku', doc))::text AS s FROM orders) t WHERE s = 'S77'$$);
SELECT chosen($$orders, unnest(xpath('/order/line', doc)) e WHERE (xpath('/line/@sku', e))[1]::text = 'S77'$$);
SELECT chosen($$orders, XMLTABLE('/order' PASSING doc COLUMNS l xml PATH 'line') x, XMLTABLE('/line' PASSING l COLUMNS s text PATH '@sku') y WHERE s = 'S77'$$);

-- Wrappers, as migrations leave them, and contrib/xml2
SELECT chosen($$orders WHERE exists_node(doc, '/order[@no = "N77"]') = 1$$);
SELECT chosen($$orders WHERE value_of(doc, '/order/name') = 'Name C4ca4238'$$);
SELECT chosen($$texts WHERE nodes('/order/@no', body) = '{N77}'$$);
SELECT chosen($$texts WHERE xpath_string(body, '/order/@no') = 'N77'$$);
SELECT chosen($$texts WHERE xpath_bool(body, '/order/@no = "N77"')$$);

-- XPath that names no one value
SELECT chosen($$orders WHERE xpath_exists('/order[count(line/qty) > 1]', doc)$$);
SELECT chosen($$orders WHERE xpath_exists('//*[text() = "Name C4ca4238"]', doc)$$);
SELECT chosen($$orders WHERE xpath_exists('/order[contains(., "C4ca42")]', doc)$$);

SET client_min_messages = warning;
DROP SCHEMA applications CASCADE;
