-- The mis index: its plans, what it proves, its options and what describes it.
CREATE TABLE papers (id int, doc xml) WITH (autovacuum_enabled = off);
INSERT INTO papers
SELECT i, xmlelement(name article, xmlattributes('k' || i AS key),
	(SELECT xmlagg(xmlelement(name author, xmlattributes(j AS rank), 'Author ' || (i * j) % 97))
	 FROM generate_series(1, 1 + i % 6) AS j),
	xmlelement(name title, 'On ', CASE WHEN i % 100 = 0 THEN xmlelement(name i, 'mixed') END, ' topic ' || i),
	xmlelement(name year, 2000 + i % 25),
	CASE WHEN i % 2 = 0 THEN xmlelement(name journal) END,
	CASE WHEN i % 2 = 1 OR i % 500 = 0 THEN xmlelement(name book) END)
FROM generate_series(1, 2000) AS i;
INSERT INTO papers VALUES (0, NULL);
CREATE INDEX ON papers USING mis (doc) WITH (max_edges = 4);
ANALYZE papers;

-- Stock SQL uses it from a connection's first query, before anything has loaded the library.
\c
EXPLAIN (COSTS OFF) SELECT count(*) FROM papers WHERE xpath_exists('//article[year > 2019][author[5]]', doc);
\c
EXPLAIN (COSTS OFF) SELECT id FROM papers
WHERE XMLEXISTS('/article[@key = "k7"]' PASSING doc) OR xpath_exists('//p:a', doc, '{{p,urn:p}}');

-- The rows of stock and of the index, and how many the index proves or leaves to recheck.
CREATE FUNCTION pg_temp.ids(relation regclass, p text, rewrite boolean) RETURNS int[] LANGUAGE plpgsql
SET enable_seqscan = off SET xqpm.enable_rewrite = on AS $$
DECLARE
	ids int[];
BEGIN
	PERFORM set_config('xqpm.enable_rewrite', rewrite::text, true);
	EXECUTE format('SELECT array_agg(id ORDER BY id) FROM %s WHERE xpath_exists(%L, doc)', relation, p) INTO ids;
	RETURN coalesce(ids, '{}');
END $$;
CREATE FUNCTION pg_temp.try(relation regclass, paths text[])
RETURNS TABLE (path text, matches int, as_stock boolean, proven bigint, rechecked bigint) LANGUAGE sql AS $$
	SELECT left(p, 70), cardinality(ids), ids = pg_temp.ids(relation, p, false),
		(SELECT documents FROM xqpm_explain(relation, p::xmlpath) WHERE kind = 'proven'),
		(SELECT documents FROM xqpm_explain(relation, p::xmlpath) WHERE kind = 'rechecked')
	FROM unnest(paths) AS p, pg_temp.ids(relation, p, true) AS ids
$$;

SELECT * FROM pg_temp.try('papers', ARRAY[
	'//article[year > 2019][author[5]]',
	'/article/author[@rank = 3][. = "Author 6"]',
	'//*[local-name() = "author"][starts-with(., "Author 9")]',
	'/article[starts-with(author, "Author 9")]',
	'//year[. >= 2003 and . < 2005] | //i',
	'//author[../@key = "k11" or ../year = 2024][last()]',
	'/*[count(author[@rank > 1]) = 4 and not(book)]',
	'//title[. = "On mixed topic 100"]',
	'//title[text() = "On  topic 7"]',
	'//*[contains(@key, "99")]',
	'//author[following-sibling::journal and ancestor::*/book]',
	'//article[year = 2001][author/@rank = string-length(@key)]',
	'//nothing']);

-- A row that the index proves is not tested again.
BEGIN;
SET LOCAL track_functions = 'all';
SELECT count(*) FROM papers WHERE xpath_exists('//author[@rank = 2][. = "Author 1"]', doc);
SELECT coalesce(pg_stat_get_xact_function_calls('xqpm_matches'::regproc), 0) AS rechecks;
SELECT count(*) FROM papers WHERE xpath_exists('//article[year = 2001][author/@rank = string-length(@key)]', doc);
SELECT pg_stat_get_xact_function_calls('xqpm_matches'::regproc) >= 80 AS rechecks;
COMMIT;

-- The planner picks the index for a path that every row matches, and a scan if it cannot help.
EXPLAIN (COSTS OFF) SELECT count(*) FROM papers WHERE xpath_exists('/article/year', doc);
EXPLAIN (COSTS OFF) SELECT count(*) FROM papers WHERE xpath_exists('//comment()', doc);

SELECT kind, key, documents, note
FROM xqpm_explain('papers_doc_idx', '/article[journal][book][author[2]][year >= 2000][title != @key]');
SELECT structure, edges, documents, is_path FROM xqpm_index_structures('papers_doc_idx');
SELECT documents, pending_documents, segments, structures, min_support, max_edges, index_values,
	outlines, stale, options_changed
FROM xqpm_index_info('papers_doc_idx');

-- Without values there are no outlines, and it is structures that spare rechecks.
DROP INDEX papers_doc_idx;
CREATE INDEX ON papers USING mis (doc) WITH (index_values = 'none', max_edges = 4);
SELECT * FROM pg_temp.try('papers', ARRAY['//article[journal][book]', '//article[author[6]]', '//title/i', '//year[. = 2001]']);
ALTER INDEX papers_doc_idx SET (max_edges = 0, index_values = 'year, @key', outlines = off);
SELECT index_values, options_changed FROM xqpm_index_info('papers');
REINDEX INDEX papers_doc_idx;
SELECT * FROM pg_temp.try('papers', ARRAY['//article[journal][book]', '//year[. = 2001]', '//*[@key = "k1"]', '//author[. = "Author 1"]']);
SELECT key, note FROM xqpm_explain('papers', '//author[. = "Author 1"]') WHERE note IS NOT NULL;

-- Bad options.
CREATE INDEX ON papers USING mis (doc) WITH (min_support = 2);
CREATE INDEX ON papers USING mis (doc) WITH (outlines = sometimes);
CREATE INDEX ON papers USING mis (doc) WITH (index_values = 'a/b');
SELECT * FROM xqpm_explain('pg_class', '/a');
SELECT opcname, amvalidate(oid) FROM pg_opclass WHERE opcmethod = (SELECT oid FROM pg_am WHERE amname = 'mis') ORDER BY 1;
DROP TABLE papers;

-- Paths on which a careless translation would lose a row or prove a false one.
CREATE TABLE traps (id serial, doc xml);
INSERT INTO traps (doc) VALUES
	('<a k="1"><b k="2"><x><c/></x></b><b><c/></b></a>'), ('<a>x<b>y<x><c/></x></b><b><c/></b></a>'),
	('<a><b/></a>'), ('<a x="x" y="y"/>'), ('<a><b>9</b><b>1</b></a>'), ('<a><b>+1</b></a>');
\c
CREATE INDEX ON traps USING mis (doc);
\c
SELECT xqpm_verify('traps');
SET enable_seqscan = off;
SET xqpm.enable_rewrite = off;
SELECT p, ARRAY(SELECT id FROM traps WHERE doc @? p::xmlpath ORDER BY id) AS indexed,
	ARRAY(SELECT id FROM traps WHERE xpath_exists(p, doc) ORDER BY id) AS stock
FROM unnest(ARRAY[
	'/a[string(b//c/../../@k) = "1"]', '/a[starts-with(b//c/../.., "x")]',
	'//a[b[position() > number("x")]]', '/a[@*[count((.)[. = "x"]) = 0]]', '/a[@*[string((.)[. = "x"]) = ""]]',
	'/a[b > 5 and b < 3]', '/a[b = 0]', '/a[b[c]][b[x]]'
]) AS p;

-- Translation stops at a fixed amount of work, and leaves the rest to the recheck.
SELECT count(*) FROM traps WHERE doc @? ('/a' || repeat('[1]', 20000))::xmlpath;
SELECT count(*) FROM traps WHERE doc @? ('/a[(' || repeat('b|', 1900) || 'b)/../b' || repeat('[1]', 300) || ']')::xmlpath;

-- Keys prove a parent only while the segment has that name under no other.
TRUNCATE traps RESTART IDENTITY;
CREATE VIEW parents AS
SELECT p, ARRAY(SELECT id FROM traps WHERE doc @? p::xmlpath ORDER BY id) AS indexed,
	ARRAY(SELECT id FROM traps WHERE xpath_exists(p, doc) ORDER BY id) AS stock,
	(SELECT documents FROM xqpm_explain('traps', p::xmlpath) WHERE kind = 'rechecked') AS rechecked
FROM unnest(ARRAY['/a/b[c = "x"]', '//b[@k = 1]', '//*[c = "x"]', '//*[a/b/c = "x"]', '/b[c = "x"]',
	'//*[local-name() = "b"][c = "x"]']) AS p;
INSERT INTO traps (doc) VALUES ('<a><b k="1"><c>x</c></b></a>'), ('<a><b k="2"><c>y</c></b></a>');
ALTER INDEX traps_doc_idx SET (outlines = off);
REINDEX TABLE traps;
TABLE parents;
INSERT INTO traps (doc) VALUES ('<a k="1"><b/><c>x</c></a>'), ('<c>x</c>'), ('<a><a><b><c>x</c></b></a><b/></a>'),
	('<a><b xmlns="urn:b" k="1"><c xmlns="">x</c></b></a>');
REINDEX TABLE traps;
TABLE parents;
DROP VIEW parents;
DROP TABLE traps;
