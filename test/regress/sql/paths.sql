-- xqpm_paths. test/lib/paths.sql has the oracles; test/t/055_paths.pl tries random and real documents.
CREATE SCHEMA paths;
SET search_path = paths, public;
\getenv root PG_ABS_SRCDIR
\set ECHO none
\i :root/../lib/paths.sql
\set ECHO all

CREATE TABLE docs (id int, doc xml);
INSERT INTO docs VALUES
	(1, '<book id="1" xml:lang="en"><title>R&amp;D</title><author>A</author><author>B</author></book>'),
	(2, '<book id="2"> <author>A</author> <title>x<i>y</i></title> <note/> </book>'),
	(3, '<feed xmlns="urn:feed" xmlns:dc="urn:dc"><title dc:kind="a"><![CDATA[<b>]]></title><dc:title>t</dc:title><raw xmlns=""/></feed>'),
	(4, '<d:title xmlns:d="urn:dc">other prefix</d:title>'),
	(5, '<dc:title xmlns:dc="urn:it''s">same prefix</dc:title>'),
	(6, ('<ns:a xmlns:ns="urn:own">x' || repeat('é', 50) || '</ns:a>')::xml),
	(7, '<!DOCTYPE book [<!ENTITY e "x">]><book id="&e;"><title>&e;</title></book>'),
	(8, NULL);
SELECT path, namespaces, documents, occurrences, samples, steps FROM xqpm_paths('docs', 'doc');
SELECT condition FROM xqpm_paths('docs', 'doc') WHERE namespaces <> '{}';
SELECT count(*), bool_and(row_holds('docs', path, namespaces, condition, documents, occurrences, samples))
FROM xqpm_paths('docs', 'doc');
SELECT walk_differences('docs', n) FROM unnest('{NULL,1,2,3}'::int[]) AS n;

-- Options
CREATE TABLE nested AS
SELECT n AS id, (repeat('<n k="' || n || '">', n) || '<leaf/>' || repeat('</n>', n))::xml AS doc
FROM generate_series(1, 40) AS n;
SELECT count(*), max(steps) FROM xqpm_paths('nested', 'doc');
SELECT path, documents, occurrences, samples FROM xqpm_paths('nested', 'doc', last_steps => 2, max_samples => 5);
SELECT path, documents, samples FROM xqpm_paths('nested', 'doc', max_depth => 2, max_samples => 0);
SELECT path, documents FROM xqpm_paths('nested', 'doc', max_documents => 2);
SELECT path, documents FROM xqpm_paths('nested', 'doc', max_paths => 5);
SELECT count(*) FROM xqpm_paths('nested', 'doc', max_paths => 120);

-- Memory: with a name and a namespace for every row, what is listed is still counted in full.
CREATE VIEW varied AS
SELECT format('<r><e%s xmlns="urn:%1$s">v</e%1$s></r>', n % 20000) AS doc FROM generate_series(1, 40000) AS n;
SET maintenance_work_mem = '1MB';
SET client_min_messages = error;
SELECT count(*) BETWEEN 1000 AND 10000 AS cut, count(DISTINCT namespaces[1][1]) = count(*) AS own_prefixes,
	min(documents), max(documents)
FROM xqpm_paths('varied', 'doc', max_paths => NULL) WHERE steps = 2;
RESET client_min_messages;
RESET maintenance_work_mem;
SELECT count(*) FROM xqpm_paths('varied', 'doc', max_paths => NULL);

-- What stock XPath refuses: fragments, undeclared prefixes, and text that is not XML.
CREATE DOMAIN note AS varchar;
CREATE TABLE odd (id int, "the doc" note);
INSERT INTO odd VALUES (1, '<a/>x<a><b>1</b></a>'), (2, '<u:a u:k="v"><b/></u:a>'), (3, '<a><b></a>'), (4, 'a < b'),
	(5, ''), (6, '<u:a xmlns:u="urn:u"><u:b:c/></u:a>'), (7, '<a xmlns=''urn:"q"''/>'), (8, '<a>&#xD800;</a>');
SELECT condition, documents, occurrences, samples,
	(SELECT array_agg(id) FROM odd WHERE "the doc" @? condition) AS ids,
	xmlpath(path, namespaces)::text = condition::text AS same
FROM xqpm_paths('odd', 'the doc');

-- Paths that no xmlpath can hold.
CREATE VIEW long AS
SELECT '<a><' || repeat('b', 70000) || '><c/></' || repeat('b', 70000) || '><d/></a>' AS doc
UNION ALL SELECT '<a><x"or"y/></a>';
SELECT path FROM xqpm_paths('long', 'doc');

-- Privileges and row security
CREATE ROLE regress_xqpm_paths;
GRANT USAGE ON SCHEMA paths TO regress_xqpm_paths;
SET ROLE regress_xqpm_paths;
SELECT path FROM xqpm_paths('docs', 'doc');
RESET ROLE;
GRANT SELECT (doc) ON docs TO regress_xqpm_paths;
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY one ON docs USING (id = 4);
SET ROLE regress_xqpm_paths;
SELECT condition, samples FROM xqpm_paths('docs', 'doc');
RESET ROLE;

-- Bad input
SELECT count(*) FROM xqpm_paths(NULL, 'doc');
SELECT * FROM xqpm_paths('docs', 'nothing');
SELECT * FROM xqpm_paths('docs', 'id');
SELECT * FROM xqpm_paths(0, 'doc');
SELECT * FROM xqpm_paths('docs', 'doc', max_documents => 0);
SELECT * FROM xqpm_paths('docs', 'doc', max_samples => 101);
SELECT * FROM xqpm_paths('docs', 'doc', last_steps => 33);
SELECT * FROM xqpm_paths('docs', 'doc', last_steps => 2, max_depth => 2);

SET client_min_messages = warning;
DROP SCHEMA paths CASCADE;
DROP ROLE regress_xqpm_paths;
