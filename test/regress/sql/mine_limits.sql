-- Logs that once gave no answer, or a useless one.
CREATE SCHEMA mine_limits;
SET search_path = mine_limits, public;

-- Under exact inclusion, * and // are labels like any other.
SELECT query, subtree, xqpm_includes(query::qpt, subtree::qpt, 'exact') AS exact
FROM (VALUES ('/a[b][.//c]/*', '/a//c'), ('/a//c', '/a/c'), ('/a/c', '/a//c'), ('/a/*', '/a/b'), ('/a/b', '/a/*'),
	('/a[b][.//b]', '/a[b][b]'), ('/a[b/c][b/d]', '/a/b[c][d]'), ('/a[b/c][b/d]', '/a[b][b/d]')) v(query, subtree);

-- Fifty queries of a search form.  A hash stands in for random(), which differs between versions.
CREATE FUNCTION draw(seed text, n int) RETURNS int LANGUAGE sql RETURN get_byte(sha256(seed::bytea), 0) % n;
CREATE TABLE form AS
SELECT (ARRAY['/article', '/inproceedings', '//article', '//inproceedings', '/*', '//*[local-name()="article"]', '//*'])[1 + draw(g::text, 7)]
	|| coalesce((SELECT string_agg('[' || CASE draw('edge' || g || f, 5) WHEN 0 THEN './/' ELSE '' END || f || '="x"]', '')
		FROM unnest('{author,title,year,pages,ee,url,journal,volume,number,booktitle,crossref,@key}'::text[]) f
		WHERE draw(g || f, 10) < 3), '') AS query
FROM generate_series(1, 50) g;

-- Each query is a closed pattern, and each pattern is part of as many queries as it says.
SELECT count(*) FILTER (WHERE pattern IN (SELECT query::qpt FROM form)) = (SELECT count(DISTINCT query::qpt) FROM form) AS has_each,
	bool_and(frequency = (SELECT count(*) FROM form WHERE xqpm_merge(query::qpt, pattern) = query::qpt)) AS counted
FROM xqpm_mine('form', inclusion => 'exact');

-- Where there are too many to list, every algorithm gives up.
SET xqpm.mining_timeout = 20;
SET maintenance_work_mem = '1GB';
SELECT count(*) FROM xqpm_mine('form');
SELECT count(*) FROM xqpm_mine('form', inclusion => 'homomorphism', algorithm => 'xqpminer');
\set VERBOSITY sqlstate
SELECT count(*) FROM xqpm_mine('form', keep => 'maximal');
SELECT count(*) FROM xqpm_mine('form', keep => 'all');
SELECT count(*) FROM xqpm_mine('form', algorithm => 'xqpminer_tid');
SELECT count(*) FROM xqpm_mine('form', algorithm => 'fastxminer');
\set VERBOSITY default
RESET xqpm.mining_timeout;
RESET maintenance_work_mem;

-- What serves as a name.
SELECT xqpm_named_pattern(query), xqpm_named_pattern(query)::qpt = query::qpt AS same_qpt FROM (VALUES
	('//*[local-name() = "Invoice"]/*[local-name() = "ID"]'),
	('/record/datafield[@tag = "245"]/subfield[@code = "a"]'),
	('/r[f["1" = @tag and x = "y"][@i = "0"]]/f[@tag = ''"'']'),
	('/r/f[1][@tag = "1"] | /r/f[@tag = "2" or @tag = "3"]'),
	('declare namespace p = "u"; /p:*[@k = "v"]/p:*[local-name() = "a"]/@*[local-name() = "b"]'),
	('/*[local-name() = "a b] | /c"]')) v(query);
SELECT xqpm_named_pattern('/a[');

-- Whole statements, also as the server logs them.
CREATE TABLE statements (query text);
CREATE FUNCTION mined(VARIADIC texts text[]) RETURNS text LANGUAGE sql AS $$
	DELETE FROM statements;
	INSERT INTO statements SELECT unnest(texts);
	SELECT string_agg(format('%s (%s)', pattern, support), ', ') FROM xqpm_mine('statements', inclusion => 'exact', keep => 'maximal');
$$;
SELECT mined('BEGIN', $$SELECT id FROM spans WHERE xpath_exists('/s/t', doc)$$, 'SELECT 1', 'COMMIT');
SELECT mined('begin', 'end', 'section') AS only_paths;
SELECT mined(statement) FROM (VALUES
	($$statement: select xpath('/a/b', doc) from t where xmlexists('/a[c = 1]' passing by ref doc)$$),
	($$duration: 0.3 ms  execute S_1: UPDATE t SET n = 1 WHERE doc @? ('/a[b = "' || $1 || '"]')::xmlpath$$),
	($$duration: 0.1 ms  bind S_1: SELECT xpath('/a', doc) FROM t$$),
	($$/* report */ WITH w AS (SELECT x.* FROM t, XMLTABLE(XMLNAMESPACES('u' AS p), '/p:a' PASSING doc
		COLUMNS n FOR ORDINALITY, b int, k text PATH 'p:c/@k') x) TABLE w$$),
	($$BEGIN; DECLARE c CURSOR FOR SELECT xpath(format('/p:%s[k = %L]', 'a', id), doc, '{{p,u}}') FROM t; END$$),
	($$COPY (SELECT pg_catalog.xpath('/p:a', doc, ARRAY[ARRAY['p', 'u']]) FROM t WHERE j @? '$.a') TO STDOUT$$),
	($$SELECT xpath($1, doc), 'xpath(''/a'', doc)' FROM t$$),
	($$CREATE INDEX ON t ((xpath('/a', doc)::text))$$)) v(statement);
SELECT mined($$SELECT xpath('/a', doc) FROM t$$, $$SELECT xpath('/b', doc) FROM t$$, $$SELECT xpath('/a[', doc) FROM t$$,
	$$statement: SELECT xpath('/c', doc$$);

SET client_min_messages = warning;
DROP SCHEMA mine_limits CASCADE;
