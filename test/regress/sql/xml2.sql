-- The functions of contrib/xml2, which read some documents otherwise than xpath() does.
CREATE SCHEMA contrib_xml2;
SET search_path = contrib_xml2, public;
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
CREATE TABLE odd (id int, body text);
INSERT INTO odd VALUES (0, NULL), (-1, '<order no="N7"'), (-2, '<order no="N7"/><order/>'), (-3, ''),
	(-4, '<!DOCTYPE order [<!ENTITY e "<name>hidden</name>">]><order>&e;</order>'),
	(-5, U&'<?xml version="1.0" encoding="ISO-8859-1"?><order><name>\00E9</name></order>'),
	(-6, '<order no="R&amp;D"><u:x/></order>'),
	(-7, '<order><name>a<![CDATA[<b>]]></name><name/><line><qty>1e39</qty></line><line><qty>16777217</qty></line></order>'),
	(-8, '<order xmlns:p="a&amp;b"><p:x/></order>');
INSERT INTO texts TABLE odd;
CREATE TABLE conditions (n serial, condition text);
INSERT INTO conditions (condition) VALUES
	($$xpath_string(body, '/order/@no') = 'N7'$$),
	($$xpath_string(body, '@no') IN ('N7', 'R&D')$$),
	($$xpath_string(body, 'name') = 'hidden'$$),
	($$xpath_string(body, 'name') = U&'\00C3\00A9'$$),
	($$xpath_string(body, 'name') = 'a<b>'$$),
	($$xpath_string(body, 'name') ILIKE '%IDDE%'$$),
	($$xpath_string(body, 'name') = ''$$),
	($$xpath_string(body, 'name') IS NULL$$),
	($$coalesce(xpath_string(body, '@no'), 'N7') = 'N7'$$),
	($$xpath_string(body, (SELECT 'line/@sku')) LIKE 'S177_'$$),
	($$xpath_string(body, 'namespace-uri(*)') = 'a&b'$$),
	($$xpath_bool(body, '@no = "N7"')$$),
	($$xpath_bool(body, 'name[. = "hidden"]')$$),
	($$xpath_bool(body, 'count(line) - 1')$$),
	($$xpath_bool(body, 'not(paid)')$$),
	($$NOT xpath_bool(body, 'paid')$$),
	($$xpath_number(body, 'line/qty') = 'Infinity'$$),
	($$xpath_number(body, 'line[2]/qty') = 16777216$$),
	($$xpath_number(body, 'count(line)') > 1$$),
	($$xpath_number(body, '@no = "N7"') = 1$$),
	($$xpath_list(body, '@no | line/@sku') = 'N7,S7'$$),
	($$xpath_list(body, 'name', '; ') = 'a<b>; '$$),
	($$xpath_list(body, 'name') = ''$$),
	($$id < 3 AND xpath_list(body, 'count(name)') = '<unsupported/>'$$);
SET client_min_messages = warning;

-- The odd documents are pending, then in a segment, and then in an index with other keys.
CREATE TABLE pending AS SELECT n, try('texts WHERE ' || condition) FROM conditions;
REINDEX TABLE texts;
SELECT condition, try('texts WHERE ' || condition) FROM conditions ORDER BY n;
SELECT * FROM pending WHERE try = 'WRONG';
DROP INDEX texts_body_idx;
CREATE INDEX ON texts USING mis (body) WITH (words = none, min_support = 0.2, properties = 'height, count(name)', patterns = '/order/name');
SELECT condition FROM conditions WHERE try('texts WHERE ' || condition) = 'WRONG';
SELECT try($$orders WHERE xpath_string(doc::text, '@no') = 'N7'$$);
SELECT try($$(VALUES ('N7'), ('R&D')) AS v (k) JOIN texts ON xpath_string(body, '@no') = k$$);

-- Another function may have the name.
ALTER FUNCTION xpath_string RENAME TO renamed;
CREATE FUNCTION xpath_string(text, text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ DECLARE BEGIN RETURN 'N7'; END $$;
SELECT try($$texts WHERE xpath_string(body, '@no') = 'N7'$$);
SELECT try($$texts WHERE renamed(body, '@no') = 'N7'$$);

SET client_min_messages = warning;
DROP SCHEMA contrib_xml2 CASCADE;
