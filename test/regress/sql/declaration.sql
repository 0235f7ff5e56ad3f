-- An XML declaration ends where stock ends it, however odd it is.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA declaration;
SET search_path = declaration, public;
SET client_min_messages = error;
SET jit = off;

CREATE TABLE sources (source text);
INSERT INTO sources
SELECT format('<?xml%sversion%s=%2$s%s%s%s%2$s?>', blank || ' ', blank, version, encoding, standalone)
FROM unnest(ARRAY['', E'\t\r\n']) AS blank,
	unnest(ARRAY['"1.0"', '''1.1''', '""', '"><b/>"', '''?><b/>''', '"''"', '''"''', '"?><!--"']) AS version,
	unnest(ARRAY['', ' encoding="latin1"', ' encoding="><b/>"', ' encoding=''"?><b/><?p ''', ' encoding="''>"']) AS encoding,
	unnest(ARRAY['', ' standalone=''yes''']) AS standalone;
INSERT INTO sources VALUES (''), ('<?xml?>'), ('<?xml ?>'), ('<?xml-stylesheet href="><b/>"?>'), ('<?xml-p "?>'),
	('<?xmlé "?>'), ('<?xml version="1.0"?><?xml-p ''?>'), ('<?xml version="1.0" encoding="UTF-8"standalone="no"?>'),
	(E'\uFEFF<?xml version="1.0" encoding="latin1"?>'), (E'<?xml version="1.0"?>\uFEFF'), (E'<?xml version="1.0"?>\n'),
	('<?xml version=''1.0" encoding="latin1''?>');

CREATE FUNCTION accepted(source text) RETURNS xml LANGUAGE plpgsql AS $$
BEGIN
	RETURN CASE WHEN xml_is_well_formed_document(source) THEN XMLPARSE(DOCUMENT source) ELSE source::xml END;
EXCEPTION WHEN invalid_xml_content THEN
	RETURN NULL;
END $$;

-- The second body is one that the scanner leaves to libxml2.
CREATE TABLE t AS
SELECT row_number() OVER () AS id, doc, doc::text AS source FROM (
	SELECT accepted(source || body) FROM sources,
		unnest(ARRAY['<a k="''">é<!--"?>--></a>', '<a><![CDATA[é]]><![CDATA[]]></a>']) AS body
	UNION ALL
	SELECT xmlroot('<a>é</a>', VERSION '1.0"?><?xml version="1.0" encoding="latin1')) AS s (doc)
WHERE doc IS NOT NULL;
SELECT count(*) FROM t;

-- The rows on which stock raises no error.
CREATE FUNCTION readable(query text, OUT ids bigint[]) LANGUAGE plpgsql AS $$
DECLARE
	n bigint;
BEGIN
	FOR n IN SELECT id FROM t LOOP
		BEGIN
			EXECUTE query || ' AND id = $1' USING n;
			ids := ids || n;
		EXCEPTION WHEN invalid_xml_document OR invalid_xml_content THEN
		END;
	END LOOP;
END $$;

-- The other rows are deleted meanwhile, so that the query runs as it is written.
CREATE FUNCTION answer_of(query text, ids bigint[], OUT answer text[]) LANGUAGE plpgsql AS $$
BEGIN
	DELETE FROM t WHERE id <> ALL (ids);
	EXECUTE format('SELECT ARRAY(SELECT s::text FROM (%s) AS s ORDER BY id)', query) INTO answer;
	RAISE no_data_found;
EXCEPTION WHEN no_data_found THEN
END $$;

SET xqpm.enable_rewrite = off;
CREATE TABLE forms AS
SELECT form, stock_form, doc, readable(format(stock_form, '/a', doc)) AS ids
FROM unnest(ARRAY['doc', 'source::xml']) AS doc,
	(VALUES ('SELECT id FROM t WHERE xpath_exists(%L, %s)', NULL),
		('SELECT id, xpath(%L, %s) FROM t WHERE true', NULL),
		('SELECT id FROM t WHERE %2$s @? %1$L', 'SELECT id FROM t WHERE xpath_exists(%L, %s)'),
		('SELECT id FROM t WHERE source @? %L', 'SELECT id FROM t WHERE xpath_exists(%L, doc)'),
		('SELECT id, v FROM t, XMLTABLE(''/*'' PASSING (%2$s) COLUMNS v xml PATH %1$L) WHERE true', NULL),
		('SELECT id, v FROM t, XMLTABLE(%L PASSING (%s) COLUMNS v text PATH ''.'') WHERE true', NULL)) AS f (form, other),
	coalesce(other, form) AS stock_form;
CREATE TABLE expected AS
SELECT format(form, path, doc) AS query, ids, answer_of(format(stock_form, path, doc), ids) AS answer
FROM forms, unnest(ARRAY['/a', '/b', '/a[. = "é"]', '/a[. != "é"]', '/text()', '/comment()', '/processing-instruction()']) AS path
-- A version with a double quote can change the encoding for XMLTABLE alone: see the limits in docs/sql.md.
WHERE form !~ 'XMLTABLE\(%L' OR path !~ 'é';
RESET xqpm.enable_rewrite;
SELECT count(*), min(cardinality(ids)), sum(cardinality(answer)) FROM expected;

CREATE VIEW mistakes AS SELECT query FROM expected WHERE answer_of(query, ids) <> answer;
TABLE mistakes;
CREATE INDEX ON t USING mis (doc);
CREATE INDEX ON t USING mis (source);
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE xpath_exists('/b', doc);
TABLE mistakes;

DROP SCHEMA declaration CASCADE;
