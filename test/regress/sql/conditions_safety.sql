-- A condition that is tried on the dictionary's values loses no row, and shows no value.
CREATE SCHEMA conditions_safety;
SET search_path = conditions_safety, public;
\set storage `echo "$PG_ABS_SRCDIR"` '/../lib/storage.sql'
\set ECHO none
\i :storage
\set ECHO all
\pset tuples_only on
\pset format unaligned
CREATE TABLE notes (id int, doc xml NOT NULL, other xml);
INSERT INTO notes SELECT i,
	format('<r k="k%s"><n>secret%1$s</n>%s</r>', i, CASE WHEN i % 100 <> 0 THEN '<p>x</p>' END)::xml,
	CASE WHEN i % 100 <> 1 THEN '<o><q/></o>'::xml END
FROM generate_series(1, 300) AS i;
CREATE INDEX ON notes USING mis (doc);
CREATE INDEX ON notes USING mis (other);
ANALYZE notes;

CREATE FUNCTION try(condition text, sources text = 'notes') RETURNS text LANGUAGE sql AS $$
	SELECT concat_ws(', ', stock_answer(query), split_part(mistake(query), ':', 1))
	FROM format('SELECT array_agg(id ORDER BY id) FROM %s WHERE %s', sources, condition) AS query
$$;

-- A function in FROM has rows though another column's document is null.
SELECT try($$EXISTS (SELECT FROM XMLTABLE('/r' PASSING doc COLUMNS v text PATH 'n')
	WHERE v = 'secret7' OR (xpath('/o/q', other))[1] IS NULL)$$);
SELECT try($$v IS NULL$$, $$notes, XMLTABLE('/r' PASSING doc COLUMNS v text PATH 'p')$$);
SELECT try($$v IS NULL$$, $$notes LEFT JOIN XMLTABLE('/r/p' PASSING doc COLUMNS v text PATH '.') ON true$$);

-- A condition that passes where its path finds nothing implies no pattern.
CREATE TABLE tuned (id int, doc xml NOT NULL);
INSERT INTO tuned SELECT id, doc FROM notes;
CREATE INDEX ON tuned USING mis (doc) WITH (patterns = '/r/p');
ANALYZE tuned;
SELECT try($$(xpath('/r/p', doc))[1] IS NULL$$, 'tuned');
SELECT try($$coalesce((xpath('/r/p/text()', doc))[1]::text, 'y') = 'y'$$, 'tuned');

-- The parts of SQL/JSON's constructors are not all expressions.
SELECT CASE WHEN current_setting('server_version_num')::int < 160000 THEN '{1}' ELSE
	index_answer($$SELECT array_agg(id) FROM notes
		WHERE json_array((xpath('/r/n/text()', doc))[1]::text)::text = '["secret1"]'$$) END;

-- A user's function is not tried, even if it is leakproof.
CREATE FUNCTION noisy(value text) RETURNS text IMMUTABLE STRICT LEAKPROOF LANGUAGE plpgsql COST 10000 AS
'BEGIN RAISE INFO ''saw %'', value; RETURN value; END';
SELECT id FROM notes WHERE noisy((xpath('/r/@k', doc))[1]::text) = 'k7' AND xpath_exists('/r[@k = "k7"]', doc);

-- A warning would quote the values of other rows.
\set warns 'xpath_exists(''/b'', (''<a xmlns="'' || (xpath(''/r/n/text()'', doc))[1]::text || ''"/>'')::xml)'
SELECT try($$id < 0 AND $$ || :'warns');
SHOW client_min_messages;

-- Nor is a function tried whose errors leave something to clean up.
CREATE TABLE hashed (a int) PARTITION BY HASH (a);
SELECT try($$id < 0 AND satisfies_hash_partition('hashed'::regclass, 2, 0, (xpath('/r/@k', doc))[1]::text)$$);

-- Nothing is tried, which would take long here, for one who may not read the documents.
CREATE ROLE regress_conditions_reader;
GRANT USAGE ON SCHEMA conditions_safety TO regress_conditions_reader;
CREATE TABLE parted (unused int, id int, doc xml) PARTITION BY RANGE (id);
ALTER TABLE parted DROP unused;
CREATE TABLE part PARTITION OF parted DEFAULT;
INSERT INTO parted SELECT id, doc FROM notes;
CREATE INDEX ON parted USING mis (doc);
ANALYZE parted;
GRANT SELECT (id) ON parted TO regress_conditions_reader;
GRANT SELECT ON part TO regress_conditions_reader;
SET ROLE regress_conditions_reader;
SET statement_timeout = '5s';
SELECT id FROM notes WHERE factorial(32000 + length((xpath('/r/@k', doc))[1]::text)) = 0;
SELECT id FROM parted WHERE factorial(32000 + length((xpath('/r/@k', doc))[1]::text)) = 0;
RESET statement_timeout;
RESET ROLE;

-- A privilege on the column is enough for an estimate.
CREATE FUNCTION estimated(query text, OUT rows numeric) LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	rows := plan #> '{0, Plan, Plan Rows}';
END $$;
GRANT SELECT (doc) ON parted TO regress_conditions_reader;
REVOKE SELECT ON part FROM regress_conditions_reader;
SET ROLE regress_conditions_reader;
SELECT estimated($$SELECT id FROM parted WHERE xpath_exists('/r/p', doc)$$) > 250;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA conditions_safety CASCADE;
DROP ROLE regress_conditions_reader;
