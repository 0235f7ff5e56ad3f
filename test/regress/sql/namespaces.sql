-- xqpm_explain on names that a path seeks in the wrong namespace.
CREATE SCHEMA namespaces;
SET search_path = namespaces, public;
\getenv root PG_ABS_SRCDIR
\set ECHO none
\i :root/../lib/paths.sql
\set ECHO all
\pset format unaligned
\pset tuples_only on

-- With each suggestion, the rows that it finds when it is pasted.
CREATE FUNCTION advice(relation regclass, path xmlpath) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT CASE kind WHEN 'namespace' THEN concat_ws(' | ', key, documents, note)
		ELSE key || ' finds ' || pasted(relation, key)::text END
	FROM xqpm_explain(relation, path) WHERE kind IN ('namespace', 'suggestion')
$$;

-- As a new user does it: the index first, so that every row is pending.
CREATE TABLE docs (id int, doc xml);
CREATE INDEX ON docs USING mis (doc);
SELECT advice('docs', '/feed');
INSERT INTO docs VALUES
	(1, '<feed xmlns="urn:feed" xmlns:x="urn:link" xml:lang="en"><title x:href="h">a</title><title/></feed>'),
	(2, '<feed xmlns="urn:feed"><title type="t">b</title></feed>'),
	(3, '<book id="1"><title>a</title><d:date xmlns:d="urn:dc"/></book>'),
	(4, '<book><date xmlns="urn:it''s"/></book>'),
	(5, '<book><date xmlns="urn:dc"/></book>');
SELECT documents, pending_documents FROM xqpm_index_info('docs');
SELECT * FROM xqpm_explain('docs', '/feed');

CREATE TABLE paths (n serial, path xmlpath);
INSERT INTO paths (path) VALUES
	-- Nothing to say: right, or nowhere.
	('/book/title'), ('//nothing'), ('/*[local-name() = "feed"]'), ('declare namespace f = "urn:feed"; /f:feed/f:title'),
	-- title is in no namespace too, but not under feed.
	('/feed/title[. = "a"]'), ('declare namespace f = "urn:feed"; /f:feed[title]'),
	-- Attributes
	('//@href'), ('/feed[@lang = "en"]'), ('declare namespace f = "urn:feed"; //f:title/@f:type'),
	-- A misspelt URI, and one where the documents have none.
	('declare namespace f = "urn:fede"; /f:feed/f:*'), ('declare default element namespace "urn:feed"; /book[@id]'),
	('declare namespace ns = "urn:link"; //xml:feed/*/@ns:href'),
	-- Several namespaces
	('//date'),
	-- Only names are changed.
	('( / child :: feed [title or . = "title"][ count(title) div 2 = 1 ] / title | //processing-instruction("feed")/feed )[1]/../self::feed');
CREATE VIEW all_advice AS SELECT n, line, advice FROM paths, advice('docs', path) WITH ORDINALITY AS a (advice, line);
CREATE TABLE while_pending AS TABLE all_advice;
SELECT n, advice FROM while_pending ORDER BY n, line;

-- Segments give the same, and rows that were vacuumed away count no more.
INSERT INTO docs VALUES (6, '<nothing xmlns="urn:gone"><feed xmlns=""/></nothing>');
VACUUM docs;
DELETE FROM docs WHERE id = 6;
VACUUM (INDEX_CLEANUP ON) docs;
SELECT documents, pending_documents FROM xqpm_index_info('docs');
(TABLE all_advice EXCEPT TABLE while_pending) UNION ALL (TABLE while_pending EXCEPT TABLE all_advice);
INSERT INTO docs VALUES (7, '<feed xmlns="urn:feed"/>');
SELECT advice('docs', '/feed');

-- Partitions are judged together, and each index of a table alone.
CREATE TABLE parted (id int, doc xml, "other doc" text) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (2);
CREATE TABLE high PARTITION OF parted DEFAULT PARTITION BY HASH (id);
CREATE TABLE high_all PARTITION OF high FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE INDEX ON parted USING mis (doc);
CREATE INDEX ON parted USING mis (lower("other doc")) WITH (index_values = 'none');
INSERT INTO parted VALUES (1, '<a><b xmlns="urn:b"/></a>', '<A XMLNS="URN:O"/>'),
	(2, '<a xmlns="urn:a"><b xmlns="urn:b"/></a>', NULL);
SELECT advice('parted', '/a');
SELECT advice('high', '/a');
SELECT key, documents, index_name FROM unnest('{parted,parted_doc_idx,low}'::regclass[]) AS r, xqpm_explain(r, '//b')
WHERE kind = 'namespace';

-- URIs with quotes and backslashes. Stock XPath refuses such a document, so the array goes to xmlpath().
CREATE TABLE quoted AS SELECT 1 AS id, '<a xmlns="urn:&quot;it''s&quot;\,{}"/>' AS "the doc" UNION ALL SELECT 2, 'a < b';
CREATE INDEX ON quoted USING mis ("the doc");
SELECT key, pasted('quoted', regexp_replace(key, '^xpath_exists\((.*), ("the doc")::xml', '\2 @? xmlpath(\1'))
FROM xqpm_explain('quoted', '/a') WHERE kind = 'suggestion';

-- However many namespaces a name has, the one that is asked for is found.
CREATE TABLE varied AS
SELECT n AS id, format('<r><a xmlns="urn:%s"/></r>', n)::xml AS doc FROM generate_series(100, 299) AS n;
CREATE INDEX ON varied USING mis (doc);
SELECT advice('varied', 'declare namespace p = "urn:299"; /r/p:a');
SELECT advice('varied', '/r/a');

SET client_min_messages = warning;
DROP SCHEMA namespaces CASCADE;
