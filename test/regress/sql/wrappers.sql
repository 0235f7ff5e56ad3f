-- Functions that the planner does not inline.
CREATE SCHEMA wrappers;
SET search_path = wrappers, public;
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

INSERT INTO orders VALUES (0, NULL), (-1, '<order/>');
REINDEX TABLE orders;

CREATE FUNCTION item(d xml, p text = '/order/@no') RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN (xpath(p, d))[1]; END; $$;
CREATE FUNCTION number(xml, text) RETURNS int STABLE LANGUAGE plpgsql AS $$ begin return(xpath($2, $1))[1]; end $$;
CREATE FUNCTION has(d xml, p text) RETURNS int STRICT LANGUAGE sql AS $$ SELECT CASE WHEN xpath_exists(p, d) THEN 1 ELSE 0 END $$;
CREATE FUNCTION list(p text, body text) RETURNS text[] IMMUTABLE LANGUAGE sql RETURN xpath(p, body::xml)::text[];
EXPLAIN (COSTS OFF) SELECT id FROM orders WHERE item(doc) = 'N77';
SELECT try($$orders WHERE item(p => '//@sku', d => doc) IN ('S7', 'S8')$$);
SELECT try($$orders WHERE item(doc) ILIKE '%n1777'$$);
SELECT try($$orders WHERE item(doc) = (SELECT 'N7') OR item(doc, '//@sku') = 'S8'$$);
SELECT try($$orders WHERE item(doc) IS NULL$$);
SELECT try($$orders WHERE coalesce(item(doc), 'N7') = 'N7'$$);
SELECT try($$orders WHERE number(doc, 'count(//qty)') < 1$$);
SELECT try($$orders WHERE has(doc, '/order[@no = "N7"]') = 1$$);
SELECT try($$orders WHERE has(doc, '//paid') = 0$$);
SELECT try($$orders WHERE 0 < has(doc, '/order[@no = "N7"]')$$);
SELECT try($$orders WHERE has(doc, '/order[@no = "N7"]') IN (1, 2)$$);
SELECT try($$orders WHERE has(doc, '/order[@no = "N7"]')::boolean$$);
SELECT try($$orders WHERE has(doc, '/order[@no = "N7"]') IN (0, 1)$$);
SELECT try($$texts WHERE 'S7' = array_to_string(list('//@sku', body), ',')$$);
SELECT try($$texts WHERE 'S7' = ANY (list('//@sku', body))$$);
SELECT try($$texts, unnest(list('//@sku', body)) AS s WHERE s = 'S7'$$);
SELECT try($$orders, unnest(xpath('//line', doc)) AS e WHERE item(e, '/line/@sku') = 'S7'$$);
SELECT try($$(VALUES ('N7'), ('N8')) AS v (k) JOIN orders ON item(doc) = k$$);
SELECT try($$(VALUES ('S7'), ('S8')) AS v (k) JOIN texts ON (list('//@sku', body))[1] = k$$);
SELECT try($$(VALUES ('n', '/order[@no = "N7"]'), ('s', '/order[')) AS v (kind, p) LEFT JOIN orders ON kind = 'n' AND has(doc, p) = 1$$);

-- In PL/pgSQL, $2 may be the first argument, and "found" is none.
CREATE FUNCTION out_first(OUT sku text, a xml, b xml) RETURNS SETOF text STABLE LANGUAGE plpgsql
AS $$ BEGIN RETURN QUERY SELECT unnest(xpath('//@sku', $2))::text; END $$;
CREATE FUNCTION hidden(d xml, found text) RETURNS boolean LANGUAGE plpgsql
AS $$ BEGIN RETURN xpath_exists('/order[@no = "N7" or ' || found || '()]', d); END $$;
SELECT try($$orders, out_first('<line sku="S7"/>', doc) AS s WHERE s = 'S7' AND id % 500 = 1$$);
SELECT try($$orders WHERE NOT hidden(doc, 'true') AND id % 500 = 1$$);

-- A strict function is null where its body is not.
CREATE FUNCTION or_else(d xml, other text) RETURNS text STRICT IMMUTABLE LANGUAGE sql RETURN coalesce((xpath('/order/@no', d))[1]::text, other, 'x');
SELECT try($$orders WHERE or_else(doc, 'N7') = 'N7'$$);
SELECT try($$orders WHERE or_else(doc, (SELECT NULL::text)) IS NULL$$);
SELECT try($$orders WHERE coalesce(or_else(doc, 'x'), 'N7') = 'N7'$$);

-- Sets: inlined, in PL/pgSQL, and kept from inlining by being volatile or strict.
CREATE FUNCTION inlined(d xml, p text) RETURNS SETOF xml IMMUTABLE LANGUAGE sql AS 'SELECT unnest(xpath(p, d))';
CREATE FUNCTION queried(d xml, p text) RETURNS SETOF xml LANGUAGE plpgsql AS 'BEGIN RETURN QUERY SELECT unnest(xpath(p, d)); END';
CREATE FUNCTION nodes(d xml, p text) RETURNS SETOF text LANGUAGE sql AS 'SELECT n FROM unnest(xpath(p, d)) AS n';
CREATE FUNCTION atomic(d xml, p text) RETURNS SETOF xml STRICT STABLE LANGUAGE sql BEGIN ATOMIC SELECT inlined(d, p); END;
SELECT name, try(format($$orders, %s(doc, '//@sku') AS n WHERE n::text = 'S7'$$, name)),
	try(format($$(SELECT id, %s(doc, '//@sku')::text AS n FROM orders) AS t WHERE n = 'S7'$$, name)),
	try(format($$orders WHERE EXISTS (SELECT FROM %s(doc, '//@sku') AS n WHERE n::text = 'S7')$$, name)),
	try(format($$orders WHERE 'S7' IN (SELECT %s(doc, '//@sku')::text)$$, name)),
	try(format($$orders, %s(doc, '//line') AS n WHERE item(n::xml, '/line/@sku') = 'S7'$$, name))
FROM unnest('{inlined,queried,nodes,atomic}'::text[]) AS name;
SELECT try($$orders, nodes(doc, '//@no | //@sku') WITH ORDINALITY AS n (v, place) WHERE v = 'S7' AND place = 2$$);
CREATE FUNCTION lines(d xml) RETURNS TABLE (qty int, sku text) LANGUAGE sql AS $$
	SELECT q, s FROM XMLTABLE('//line' PASSING d COLUMNS s text PATH '@sku', q int PATH 'qty') WHERE q > 0 ORDER BY s $$;
SELECT try($$orders, lines(doc) WHERE sku = 'S7' AND qty = 1$$);
SELECT try($$(VALUES ('S7'), ('S8')) AS v (k), orders, lines(doc) WHERE sku = k$$);
CREATE FUNCTION counts(d xml, p text) RETURNS SETOF bigint LANGUAGE sql AS 'SELECT count(*) FROM unnest(xpath(p, d))';
SELECT try($$orders, counts(doc, '//paid') AS n WHERE n = 0$$);

-- The columns of a result need not be those of the select list.
CREATE TYPE pair AS (gone text, a text, b text);
ALTER TYPE pair DROP ATTRIBUTE gone;
CREATE FUNCTION pairs(d xml) RETURNS SETOF pair LANGUAGE sql AS $$ SELECT * FROM XMLTABLE('/order' PASSING d COLUMNS a text PATH '@no', b text PATH 'line/@sku') $$;
SELECT try($$orders, pairs(doc) WHERE a = 'N7'$$);

-- A cached plan follows the wrapper, and what that calls.
CREATE FUNCTION path() RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN '/order/@no'; END $$;
CREATE FUNCTION code(d xml) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN (xpath(path(), d))[1]; END $$;
SELECT try($$orders WHERE code(doc) IN ('N7', 'S8')$$);
PREPARE by_code AS SELECT id FROM orders WHERE code(doc) IN ('N7', 'S8');
EXECUTE by_code;
CREATE OR REPLACE FUNCTION path() RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN '//@sku'; END $$;
EXECUTE by_code;
CREATE OR REPLACE FUNCTION code(d xml) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN (xpath('//@no', d))[1]; END $$;
EXECUTE by_code;
CREATE OR REPLACE FUNCTION code(d xml) RETURNS text IMMUTABLE LANGUAGE sql STRICT AS $$ SELECT coalesce((xpath(path(), d))[1]::text, 'x') $$;
EXECUTE by_code;
CREATE OR REPLACE FUNCTION path() RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN '/order/@no'; END $$;
EXECUTE by_code;

-- Names are looked up as the function would.
CREATE SCHEMA wrappers_other;
CREATE FUNCTION wrappers_other.xpath(text, xml) RETURNS xml[] IMMUTABLE LANGUAGE sql RETURN '{N7}'::xml[];
ALTER FUNCTION item SET search_path = pg_catalog;
SELECT try($$orders WHERE item(doc) = 'N7'$$);
ALTER FUNCTION item SET search_path = wrappers_other, pg_catalog;
SELECT try($$orders WHERE item(doc) = 'N7'$$);

-- These are not read: another role or setting, more than one statement, an effect, and an error.
ALTER FUNCTION item RESET ALL SECURITY DEFINER;
SELECT try($$orders WHERE item(doc) = 'N7'$$);
ALTER FUNCTION item SECURITY INVOKER SET xmloption = document;
SELECT try($$orders WHERE item(doc) = 'N7'$$);
CREATE FUNCTION lenient(d xml) RETURNS int LANGUAGE plpgsql AS $$
	BEGIN RETURN (xpath('/order/@no', d))[1]::text::int; EXCEPTION WHEN data_exception THEN RETURN 5; END $$;
SELECT try($$orders WHERE lenient(doc) = 5$$);
CREATE SEQUENCE calls;
CREATE FUNCTION counted(d xml) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RETURN nextval('calls') > 0 AND xpath_exists('/order[@no = "N7"]', d); END $$;
SELECT id FROM orders WHERE counted(doc);
SELECT currval('calls');
CREATE FUNCTION broken(d xml) RETURNS text LANGUAGE plpgsql AS $$ BEGIN RETURN missing(d); END $$;
SELECT try($$orders WHERE id < -5 AND broken(doc) = 'N7'$$);
CREATE FUNCTION endless(d xml) RETURNS text STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN endless(xmlconcat(d, d, d, d, d, d)) || endless(d); END $$;
SELECT try($$orders WHERE id < -5 AND endless(doc) = 'N7'$$);
CREATE FUNCTION failing() RETURNS text STABLE LANGUAGE plpgsql AS $$ BEGIN RAISE 'not for now'; END $$;
SELECT try($$orders WHERE CASE WHEN id < -5 AND code(doc) = failing() THEN true END$$);

-- Nor does a policy let the user's conditions reach the index.
CREATE ROLE regress_wrapper;
GRANT USAGE ON SCHEMA wrappers TO regress_wrapper;
GRANT SELECT ON orders TO regress_wrapper;
ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON orders USING (id % 2 = 0);
SET ROLE regress_wrapper;
SELECT try($$orders WHERE code(doc) IN ('N7', 'N8')$$);
RESET ROLE;

-- The calls in any function run on xqpm's evaluator.
CREATE FUNCTION stepwise(d xml) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	found_items xml[] := xpath('//@sku', d);
BEGIN
	IF xpath_exists('//paid', d) THEN
		RETURN found_items[1]::text || (xpath('//@no', d))[1]::text;
	END IF;
	RETURN NULL;
END $$;
BEGIN;
SET LOCAL track_functions = 'all';
SELECT count(stepwise(doc)) FROM orders WHERE id BETWEEN 1 AND 10;
SELECT funcname, calls FROM pg_stat_xact_user_functions WHERE funcname LIKE 'xqpm_xpath%' ORDER BY 1;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA wrappers, wrappers_other CASCADE;
DROP ROLE regress_wrapper;
