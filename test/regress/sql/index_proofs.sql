-- Short cuts of a search: the filters of a large vocabulary, and keys that prove or disprove a match.
CREATE SCHEMA index_proofs;
SET search_path = index_proofs, public;
\set helpers `echo "$PG_ABS_SRCDIR"` '/../lib/storage.sql'
\set ECHO none
\i :helpers
\set ECHO all
\pset tuples_only on
\pset format unaligned

-- Every part of some words is found, though neighbours share their starts.
CREATE TABLE words AS SELECT n AS id, left(md5((n / 3)::text), n % 4) || left(md5(n::text), 2 + n % 7) AS word
FROM generate_series(1, 3000) AS n;
CREATE TABLE t AS SELECT id, xmlelement(name a, 'x ' || word || ' y') AS doc FROM words;
CREATE INDEX ON t USING mis (doc) WITH (index_values = none);
SELECT count(*) > 500, string_agg(part, ' ') FILTER (WHERE
	index_answer(query_for('t', format('/a[contains(., "%s")]', part))) IS DISTINCT FROM
	(SELECT array_agg(id ORDER BY id)::text FROM words WHERE strpos(word || ' ', part) > 0))
FROM (SELECT DISTINCT substr(word || ' ', start, len) FROM words, generate_series(1, 9) AS start, generate_series(3, 5) AS len
	WHERE id % 50 = 0 AND start + len <= length(word) + 2) AS parts (part);

-- In each table, one document has a name where the others' keys do not lead one to expect it.
CREATE FUNCTION mistakes_beside(odd xml) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	TRUNCATE t;
	INSERT INTO t SELECT n, format('<r><m><v k="%s">%1$s</v></m><n><v k="9">9</v></n></r>', n % 3)::xml FROM generate_series(1, 200) AS n;
	INSERT INTO t VALUES (0, odd), (-1, NULL);
	REINDEX TABLE t;
	RETURN (SELECT coalesce(string_agg(mistake(query_for('t', path)), E'\n'), 'none') FROM unnest(ARRAY[
		'/r/*[v = 1]', '/r/*/v[@k = "1"]', '/*/*/v[. = "1"]', '/*[v = "1"]', '/*/m[v = "1"]', '//r/*[v = "1"]', '/r/*[2][v = "1"]',
		'/r/*[@k = "1"]', '/r/*/*[@k = "1"]', '/self::node()[not(r/*/v = "1")]', '/self::node()[r and not(//v = "1")]',
		'/self::node()[not(r/m/v = "1") or r/x]', '/self::node()[not(r/m/v = "1" and r/x)]']) AS path);
END $$;
DROP INDEX t_doc_idx;
CREATE INDEX ON t USING mis (doc);
SELECT odd, mistakes_beside(odd::xml) FROM unnest(ARRAY[
	'<r><m><v k="1">1</v></m><x/></r>', '<r><v k="1">1</v></r>', '<r><x><m><v k="1">1</v></m></x></r>', '<m><v k="1">1</v></m>',
	'<v k="1">1</v>', '<x><m><v k="1">1</v></m></x>', '<x><r><m><v k="1">1</v></m></r></x>',
	'<r xmlns="urn:x"><m xmlns=""><v k="1">1</v></m></r>']) AS odd;

SET client_min_messages = warning;
DROP SCHEMA index_proofs CASCADE;
