-- Between two untyped operands, @? is stock's wherever stock has an answer, and otherwise xqpm's.
\pset format unaligned
\pset tuples_only on
\pset null NULL
CREATE SCHEMA untyped;
SET search_path = untyped, public;

SELECT '{"a":1}' @? '$.a', '{"a":1}' @? 'true', '{"a":1}' @? 'strict $.b', NULL @? '$', '{}' @? NULL, NULL @? NULL;
SELECT '<a/>' @? '/a', '<a/>' @? '/b', 'x<a/><b/>' @? '/b', '123' @? '/a', '"<a/>"' @? '/a', '<a/>' @? '0';

-- The answer, or else the error, of a statement with these arguments.
CREATE FUNCTION outcome(statement text, arguments text = NULL, path text = 'untyped, public') RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
	answer record;
BEGIN
	PERFORM set_config('search_path', path, true);
	DEALLOCATE ALL;
	EXECUTE 'PREPARE q AS ' || statement;
	EXECUTE concat('EXECUTE q', '(' || arguments || ')') INTO answer;
	RETURN answer;
EXCEPTION WHEN OTHERS THEN
	RETURN 'ERROR ' || SQLSTATE || ' ' || SQLERRM;
END $$;

-- With the extension off the search path, SQL resolves as it does in stock.
CREATE FUNCTION stock(statement text, arguments text = NULL) RETURNS text LANGUAGE sql
RETURN outcome(statement, arguments, 'untyped');

CREATE TABLE pairs AS
SELECT format('%L, %L', doc, path) AS arguments, format('SELECT %L @? %L', doc, path) AS literals,
	stock(format('SELECT %L @? %L', doc, path)) AS as_json, outcome(format('SELECT %L::text @? %L', doc, path)) AS as_xml
FROM unnest(ARRAY['{"a":1}', ' [1, {"a": 2}]', '123', 'null', '"<a/>"', '"\u0000"', '1e999999', '{bad', '', 'text',
		'<a/>', ' <a>1</a>', '<a', 'x<a/>', NULL]) AS doc,
	unnest(ARRAY['$.a', 'strict $.b', '$[*] ? (@ > 0)', '/* c */ $', '$ ? (@ like_regex "(")', '$x', '$.', 'true', '0',
		'1 + 2', '""', 'true()', 'a', '/a', '/a[', '/a[. = 1]', 'position()', '', NULL]) AS path;
CREATE VIEW mistakes AS
SELECT literals, got FROM pairs, LATERAL (VALUES (outcome(literals)), (outcome('SELECT $1 @? $2', arguments))) AS s (got)
WHERE CASE WHEN as_json !~ '^ERROR' THEN got <> as_json WHEN as_xml !~ '^ERROR' THEN got <> as_xml
	ELSE got NOT IN (as_json, as_xml) AND arguments !~ 'NULL' END;
SELECT count(*) FILTER (WHERE as_json !~ '^ERROR'), count(*) FILTER (WHERE as_xml !~ '^ERROR'), count(*) FROM pairs;
TABLE mistakes;

-- Where neither has an answer, the error is that of the evident meaning.
SELECT outcome(format('SELECT %L @? %L', doc, path)) FROM (VALUES ('{bad', '$.a'), ('{}', '$.'), ('{}', '$x'),
	('<a/>', '$.a'), ('<a/>', '$x'), ('<a/>', '/a['), ('text', '/a[')) AS s (doc, path);

-- Parameters that are used again, or given typed values.
CREATE TABLE t AS SELECT '{"a": 1}'::jsonb AS j, '$.a'::jsonpath AS jp, '<a/>'::xml AS x, '<a/>'::text AS s, '/a'::xmlpath AS xp;
CREATE VIEW again AS
SELECT use, outcome(statement, arguments) AS got, stock(statement, arguments) AS wanted
FROM unnest(ARRAY['$1', '$1::text', '$1::json', '$1 -> ''a''', '$1 #>> ''{a}''', '$1 - ''a''', '$1 ? ''a''', '$1 @> ''{}''',
		'jsonb_typeof($1)', 'to_jsonb($1)', 'jsonb_build_array($1)', '$1 = j', '$1 = ''{"a":1.0}''', '$1 <> ''{"a":1.0}''',
		'$1 || j', '$1 || ''{"b":2}''', '($1 || ''{"b":2}'') -> ''b''', '$1 @@ ''$.a == 1''', '$1 @? ''$.b''', '$1 @? jp',
		'j @? $2', '''[]'' @? $2', 'j @@ $2', '$1 @@ $2', 'jsonb_path_query_first($1, $2)']) AS use,
	format('SELECT $1 @? $2 AS first, %s FROM t', use) AS statement,
	unnest(ARRAY[$$'{"a":1}', '$.a'$$, $$'{"a":1}'::jsonb, '$.a'::jsonpath$$]) AS arguments;
SELECT * FROM again WHERE got <> wanted OR wanted ~ '^ERROR';
SELECT use, outcome(format('SELECT $1 @? $2 AS first, %s FROM t', use), $$'<a/>'::text, '/a'::xmlpath$$)
FROM unnest(ARRAY['$1', 'length($1)', '$1 = s', '$1 <> ''''', '$1 || ''x''', '$1 LIKE ''<%''', 'to_jsonb($1)',
	'xpath($2::text, $1::xml)', 'x @? $2', 's @? $2', '$1 @? xp', '$2::xmlpath::qpt']) AS use;
SET plan_cache_mode = force_generic_plan;
TABLE mistakes;
SELECT * FROM again WHERE got <> wanted;
RESET plan_cache_mode;

-- One typed operand decides, and no other operator of xqpm takes untyped ones from stock.
CREATE DOMAIN own_jsonb AS jsonb;
CREATE VIEW typed AS SELECT j @? '$' AS a, '{}' @? jp AS b, j::own_jsonb @? '$' AS c, x @? '/a' AS d, s @? '/a' AS e,
	s::varchar @? '/a' AS f, '<a/>' @? xp AS g FROM t;
SELECT regexp_matches(pg_get_viewdef('typed'), '''::(\w+)', 'g');
SELECT count(*), array_agg(statement) FILTER (WHERE outcome(statement) <> stock(statement))
FROM (SELECT DISTINCT oprname FROM pg_operator WHERE oprnamespace = 'public'::regnamespace) AS o,
	unnest(ARRAY['', '::text', '::varchar', '::name', '::jsonb', '::own_jsonb', '::jsonpath', '::int', '::tsquery']) AS type,
	unnest(ARRAY['SELECT ''1''%s %s ''1.0''', 'SELECT ''1.0'' %2$s ''1''%1$s']) AS form,
	format(form, type, oprname) AS statement
WHERE stock(statement) !~ '^ERROR';

-- The binary forms that a client may send.
\getenv folder PG_ABS_BUILDDIR
\set file :folder/results/untyped.data
CREATE TABLE received (doc xqpm_untyped_doc, path xqpm_untyped_path);
\set copy '\\copy (SELECT j, jp FROM t) TO ' :'file' ' (FORMAT binary)'
:copy
\set receive '\\copy received FROM ' :'file' ' (FORMAT binary)'
:receive
\set copy '\\copy (SELECT s, xp FROM t) TO ' :'file' ' (FORMAT binary)'
:copy
:receive
\set copy '\\copy received TO ' :'file' ' (FORMAT binary)'
:copy
:receive
SELECT *, doc @? path FROM received;

DEALLOCATE ALL;
SET client_min_messages = warning;
DROP SCHEMA untyped CASCADE;
