-- Lists of values, and the chains that are folded into them. The oracle is stock with a chain of "or".
CREATE SCHEMA lists;
SET search_path = lists, public;

CREATE FUNCTION error_of(path text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM path::xmlpath;
	RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

SELECT path, error_of(path) FROM unnest(ARRAY[
	'k = ("a", ''b'')', 'k=( -1 , + .5e1,- -2 )', '$v = (1, 2)', 'k = ("a", 1)', 'k = (1, "a")', 'k = ("a", b)',
	'k = ("a",)', 'k = ("a", "b', 'k = ("a", "b"', 'k = (1, 2 + 3)', 'k != ("a", "b")', '("a", "b") = k', 'k = (a, b)',
	'k = ("a", "b")[1]', 'true() = (1, 2)']) AS path;

-- Only what is outside lists counts toward the limit.
SELECT error_of(repeat('a', n) || '=(' || repeat('1,', 50000) || '1)') FROM generate_series(65534, 65535) AS n;

SELECT path, '<r><k>a</k><k>"b''</k><n>-2.0</n><n>5</n><e/></r>'::xml @? path::xmlpath AS matches FROM unnest(ARRAY[
	'/r/k = ("x", """b''")', '/r/k = (''x'', ''"b'''''')', 'string(/r/k) = ("x", """b''")', '/r/e = ("", "x")',
	'/r/z = ("", "x")', 'string(/r/z) = ("", "x")', '/r/n = (-2, 7)', '/r/n = ("-2", "7")', 'number(/r/n) = ("-2", "x")',
	'number(/r/k) = ("NaN", "x")', '-0 = (0, 1)', '/r/k = ("x", "y") = false()', '/r/*[position() = (3, 9)] < 0']) AS path;

-- The stock functions have no lists.
\set VERBOSITY terse
SELECT xqpm_condition('/r[k = ("a", "b")]', '{}', 'exists', '{}', false), xqpm_implied('/r[k = ("a", "b")]', '{}', '{}');
CREATE FUNCTION stock_refuses(doc xml) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
	PERFORM FROM (SELECT doc OFFSET 0) AS t WHERE xpath_exists('/r[k = ("a", "b")]', t.doc);
	RETURN false;
EXCEPTION WHEN OTHERS THEN
	RETURN true;
END $$;
SELECT stock_refuses('<r><k>a</k></r>');
\set VERBOSITY default

SELECT '/r[k = ("a", "b")]/c'::xmlpath::qpt;

CREATE TABLE t AS
SELECT i AS id, format('<r a="A%s"><k>K%1$s</k><n>%s</n><l>%s%1$s</l><p>K%1$s  </p></r>', i, i - 10, repeat('x', 128))::xml AS doc
FROM generate_series(1, 3000) AS i;
INSERT INTO t VALUES (-1, '<r><k>K<i>7</i></k></r>'), (-2, '<r><k>K<!---->7</k><n>+4</n></r>'),
	(-3, '<!DOCTYPE r [<!ENTITY e "K7">]><r><k>&e;</k></r>'), (-4, '<!DOCTYPE r [<!ENTITY e "7">]><r><k>K7&e;</k><n>&e;</n></r>');
CREATE INDEX t_index ON t USING mis (doc);

CREATE FUNCTION matching(path xmlpath, by_index boolean) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE
	ids int[];
BEGIN
	PERFORM set_config('enable_seqscan', (NOT by_index)::text, true), set_config('enable_indexscan', by_index::text, true),
		set_config('enable_bitmapscan', by_index::text, true);
	EXECUTE 'SELECT array_agg(id ORDER BY id) FROM t WHERE doc @? $1' INTO ids USING path;
	RETURN ids;
END $$;
CREATE FUNCTION stock(path text) RETURNS int[] LANGUAGE sql SET xqpm.enable_rewrite = off
RETURN (SELECT array_agg(id ORDER BY id) FROM t WHERE xpath_exists(path, doc));
CREATE FUNCTION joined(form text, separator text, count int, step int DEFAULT 7) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(format(form, i * step), separator ORDER BY md5(i::text)) FROM generate_series(1, count) AS i);
CREATE FUNCTION outcome(path xmlpath) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(kind || ' ' || documents, ', ') FROM xqpm_explain('t_index', path) WHERE kind IN ('proven', 'rechecked'));

-- Eight keys are read side by side, and nine are gathered.
CREATE TABLE cases AS
SELECT operand, count, format('/r[%s = (%s)]', operand, joined(value, ', ', count)) AS list,
	format('/r[%s]', joined(operand || ' = ' || value, ' or ', count)) AS chain,
	joined(format('/r[%s = %s]', operand, value), ' | ', count) AS branches
FROM (VALUES ('k', '"K%s"'), ('@a', '"A%s"'), ('k/text()', '"K%s"'), ('*', '"K%s"'), ('@*', '"A%s"'), ('n', '%s'), ('n', '-%s'),
	('string(k)', '"K%s"'), ('l', '"' || repeat('x', 128) || '%s"'), ('substring(k, 2)', '"%s"')) AS v (operand, value),
	unnest(ARRAY[8, 9]) AS count;
ALTER TABLE cases ADD ids int[];
UPDATE cases SET ids = stock(chain);
CREATE VIEW wrong AS
SELECT operand, count, by_index FROM cases, unnest(ARRAY[list, chain, branches]) AS path, unnest(ARRAY[false, true]) AS by_index
WHERE matching(path::xmlpath, by_index) IS DISTINCT FROM ids;
SELECT operand, cardinality(ids), outcome(list::xmlpath) FROM cases WHERE count = 9;
TABLE wrong;

SELECT kind, key, documents FROM xqpm_explain('t_index', ('/r[k = (' || joined('"K%s"', ',', 1000) || ') or n = (2, -1.5, 2)]')::xmlpath)
WHERE kind IN ('value', 'number');

-- Long chains are one key. What cannot be folded is still translated whole.
SELECT left(path, 40) AS path, outcome(path::xmlpath),
	(SELECT count(*) FROM xqpm_explain('t_index', path::xmlpath) WHERE kind = 'value') AS keys
FROM unnest(ARRAY[
	'/r[' || joined('k = "K%s"', ' or ', 4000, 2) || ']',
	'/r[' || joined('k = "K%s" or "A%1$s" = @a', ' or ', 1500, 2) || ']',
	'/r[' || repeat('(', 150) || joined('k = "K%s")', ' or ', 150, 2) || ']',
	joined('/r[k="K%s"]/n', '|', 3000, 2),
	joined('/r[k="K%s"]', ' or ', 3000, 2),
	'/r[' || joined('k = "K%s" and n > 0', ' or ', 2000, 2) || ']']) AS path;

-- A million values, in little memory.
SET work_mem = '64kB';
SELECT cardinality(matching(path, true)) AS by_index, cardinality(matching(path, false)) AS by_scan
FROM xqpm_implied('', '{}', ARRAY[
	xqpm_condition('/r/k', '{}', 'any', ARRAY(SELECT 'K' || 2 * i FROM generate_series(1, 1000000) AS i), false)]) AS path;
SELECT cardinality(matching(('//*[. = (' || joined('%s', ',', 3000, 1) || ')]')::xmlpath, true));
RESET work_mem;

-- The signatures of new rows rule out a short list.
INSERT INTO t SELECT i, format('<r><k>N%s</k></r>', i)::xml FROM generate_series(4001, 4040) AS i;
SELECT count, outcome(('/r[k = (' || joined('"N%s"', ',', count, 2001) || ')]')::xmlpath) FROM unnest(ARRAY[3, 257]) AS count;
DELETE FROM t WHERE id > 4000;

-- A pattern with a list serves a path with some of its values, and no other.
ALTER INDEX t_index SET (index_values = '@a, n', outlines = off, patterns = '/r[k = ("K7", "K14", "K1")]');
REINDEX INDEX t_index;
TABLE wrong;
SELECT path, matching(path::xmlpath, true), (SELECT note FROM xqpm_explain('t_index', path::xmlpath) WHERE kind = 'pattern')
FROM unnest(ARRAY['/r[k = ("K1", "K14", "K7", "K1")]', '/r[k = ("K1", "K14")]', '/r[k = "K14"]', '/r[k = ("K1", "K14", "K2")]']) AS path;
ALTER INDEX t_index RESET (index_values, outlines, patterns);
REINDEX INDEX t_index;

-- What the planner writes.
SELECT kind, xqpm_condition(path, '{}', kind, list::text[], true) FROM (VALUES
	('/k', 'any', '{a,NULL,"b\"''",R&amp;D,<k>c</k>}'), ('/k', 'any', '{NULL}'), ('/k', 'any', '{a,<!--c-->}'),
	('/node()', 'any', '{a,<!--c-->}'), ('/k/text()', 'any', '{<![CDATA[c]]>,<k/>}'),
	('string(/k)', 'any', '{a,b}'), ('/k', 'prefix', '{a,b}'),
	('/k', 'numbers', '{0,0,3,NULL,-1,NaN}'), ('/k', 'numbers', '{0,0,3,1000000000000000}'), ('/k', 'numbers', '{0.5,0,3,9}'),
	('/k', 'numbers', '{0,1e-4,Infinity,-1e200}'), ('/k', 'numbers', '{0,0}'), ('count(/k)', 'numbers', '{0,0}'),
	('/k', 'numbers', '{}'), ('/k', 'range', '{1,9007199254740993,0,0}')) AS v (path, kind, list);
CREATE FUNCTION implied(path text, kind text, list text[]) RETURNS xmlpath LANGUAGE sql
RETURN xqpm_implied('', '{}', ARRAY[xqpm_condition(path, '{}', kind, list, false)]);
SELECT kind, count, cardinality(matching(path, true)) AS rows, matching(path, true) = matching(path, false) AS same, outcome(path)
FROM (VALUES ('/r/p', 'prefix', '{}', 'K%s', 16), ('/r/p', 'prefix', '{}', 'K%s', 17), ('/r/p', 'like', '{}', 'K%s %%', 20000),
	('/r/l', 'prefix', '{}', repeat('x', 128) || '%s', 17), ('/r/k', 'all', '{}', 'K%s', 20000),
	('/r/n', 'numbers', '{0,0}', '%s', 20000), ('/r/n', 'numbers', '{0,1e-12}', '%s', 100), ('/r/n', 'numbers', '{0,1e-12}', '%s', 101))
	AS v (item, kind, head, form, count),
	implied(item, kind, head::text[] || string_to_array(joined(form, ',', count), ',')) AS path;
SELECT matching(implied('/r/p', 'prefix', string_to_array(joined('K%s', ',', 40), ','))::xmlpath, true)
	= stock('/r/p[' || joined('starts-with(., "K%s")', ' or ', 40) || ']') AS same;

SET client_min_messages = warning;
DROP SCHEMA lists CASCADE;
