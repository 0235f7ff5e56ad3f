CREATE SCHEMA mine;
SET search_path = mine, public;

-- After the papers' books.  The second query counts for section/title but not for section.
CREATE TABLE books (query text);
INSERT INTO books VALUES
	('/book[title][author[fn][ln]][price][section/title]'),
	('/book[title][price][.//title]'),
	('/book[author/ln][section/title]');
SELECT * FROM xqpm_mine('books', 0.6, keep => 'all');
SELECT * FROM xqpm_mine('books', 0.6);
SELECT * FROM xqpm_mine('books', 0.6, keep => 'maximal');
SELECT * FROM xqpm_mine('books', 0.6, inclusion => 'homomorphism');
SELECT * FROM xqpm_mine('books', 0.6, max_edges => 1);

-- Column types, views, odd names and weights.
CREATE VIEW "odd ""log" AS
SELECT query::varchar AS "a b", query::xmlpath AS path, query::qpt AS tree, calls, calls / 8.0 AS ms
FROM (VALUES ('/a[b = 1]', 6), ('/a[b = 2]', 1), ('/a/c', 3), ('/a/d', NULL), (NULL, 9)) v(query, calls);
SELECT c, m.* FROM unnest('{a b,path,tree}'::name[]) c, xqpm_mine('"odd ""log"', 0.7, c) m;
SELECT * FROM xqpm_mine('"odd ""log"', 0.3, 'tree', 'ms');

-- The default log, also when the extension's schema is not on the path.
SELECT * FROM xqpm_mine();
BEGIN;
INSERT INTO xqpm_log (query, calls) VALUES ('/a/b', 99), ('/a/c', 1);
SET LOCAL search_path = '';
SELECT * FROM public.xqpm_mine(min_support => 0.05);
ROLLBACK;
SELECT 'xqpm_log'::regclass = ANY (extconfig) AS dumped FROM pg_extension WHERE extname = 'xqpm';

-- Texts that look alike without their constants must still be told apart.
CREATE TABLE alike (query text);
INSERT INTO alike VALUES ('/h1[. = 1]'), ('/h1[. = 22]'), ('/h2[. = 1]'), ('/h-1'), ('/h-2'),
	('/k[a = "x"]'), ('/k[a = "it''s"]'), ('/k[''"'' = b or c = ''"'']'), ('/k[''"'' = b or d = ''"'']'),
	('declare namespace p = "u"; /p:a'), ('declare namespace p = "v" ; /p:a'),
	('declare namespace p = "1""v"; /p:a'), ('declare namespace p = "2""v"; /p:a');
CREATE VIEW alike_trees AS SELECT query::qpt FROM alike;
SELECT ARRAY(SELECT xqpm_mine('alike')) = ARRAY(SELECT xqpm_mine('alike_trees')) AS same;

-- Malformed queries cause one warning, and do not count in the total.
CREATE TABLE faulty (query text);
INSERT INTO faulty VALUES ('/a'), ('/a[b = "x"'), (''), ('/p:a'), (repeat('/a', 101)),
	('/a[. = "' || repeat('x', 70000) || '"]'), ('/a[. = "x"]');
SELECT * FROM xqpm_mine('faulty');

-- Closed patterns of queries with 2^40 subtrees.
CREATE TABLE wide (query text, calls int);
CREATE FUNCTION mine_wide(branch text, other text, mode text = 'extended') RETURNS text
LANGUAGE sql AS $$
	DELETE FROM wide;
	INSERT INTO wide SELECT '/r' || string_agg(format(branch, i), ''), 3 FROM generate_series(1, 40) i;
	INSERT INTO wide VALUES (other, 2);
	SELECT string_agg(format('%s edges: %s', edges, frequency), ', ')
	FROM xqpm_mine('wide', inclusion => mode);
$$;
SELECT branch, other, mine_wide(branch, other) AS extended,
	mine_wide(branch, other, 'homomorphism') AS homomorphism
FROM (VALUES ('[c%s]', NULL), ('[c%s]', '/r/*'), ('[c%s]', '/r[c1][c2]'), ('[.//c%s/@k]', NULL),
	('[c/x%s]', NULL), ('[c/x%s]', '/r[c][c]'), ('[c[@k][x%s]]', '/r/c/@k'), ('[c[@k][v]]', '/r/c/v')
) v(branch, other);

-- 2^40 closed patterns, since "/r/*" makes every subset frequent, but two maximal ones.
DELETE FROM wide;
INSERT INTO wide SELECT '/r' || string_agg(format('[c%s]', i), ''), 1
FROM generate_series(1, 40) omitted, generate_series(1, 40) i WHERE i <> omitted GROUP BY omitted;
INSERT INTO wide VALUES ('/r/*', 50), ('/s', 50);
SELECT edges, frequency FROM xqpm_mine('wide', 0.3, keep => 'maximal');

-- What really is too large stops at the memory limit.
SET maintenance_work_mem = '1MB';
SELECT mine_wide('[c%s]', NULL);
SELECT count(*) FROM xqpm_mine('wide', keep => 'all');
SELECT count(*) FROM xqpm_mine('wide', max_edges => 20);
SELECT count(*) FROM xqpm_mine('wide', max_edges => 2);
SELECT count(*) FROM xqpm_mine('wide', max_edges => 40);
RESET maintenance_work_mem;

-- Privileges and row security.
CREATE ROLE regress_miner;
GRANT USAGE ON SCHEMA mine TO regress_miner;
GRANT SELECT ON books TO regress_miner;
ALTER TABLE books ENABLE ROW LEVEL SECURITY;
CREATE POLICY cheap ON books USING (query !~ 'price');
SET ROLE regress_miner;
SELECT * FROM xqpm_mine('books');
\set VERBOSITY terse
SELECT * FROM xqpm_mine('wide');
SELECT * FROM xqpm_mine();
\set VERBOSITY default
RESET ROLE;

-- Bad arguments.
SELECT xqpm_mine('books', 0);
SELECT xqpm_mine('books', 'NaN');
SELECT xqpm_mine('books', NULL);
SELECT xqpm_mine('books', max_edges => -1);
SELECT xqpm_mine('books', algorithm => 'apriori');
SELECT xqpm_mine('books', keep => 'some');
SELECT xqpm_mine('books', query_column => 'q');
SELECT xqpm_mine('books', weight_column => 'query');
SELECT xqpm_mine('wide', query_column => 'calls');
SELECT xqpm_mine(0);
\set SHOW_CONTEXT never
UPDATE wide SET calls = -1;
SELECT xqpm_mine('wide');

SET client_min_messages = warning;
DROP SCHEMA mine CASCADE;
DROP ROLE regress_miner;
