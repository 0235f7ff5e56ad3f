-- Properties and patterns as keys, and the advice on which to have.
CREATE TABLE trees (id int, doc xml) WITH (autovacuum_enabled = off);
INSERT INTO trees
SELECT i, ('<t>' || repeat('<s>', i % 7) || repeat(format('<p from="%s" to="%s"/>', i % 5, i % 5 + 1 + (i % 200 = 0)::int), 1 + i % 9)
	|| repeat('</s>', i % 7) || '<p/>' || repeat(' ', i % 50) || '</t>')::xml
FROM generate_series(1, 1000) AS i;

CREATE FUNCTION pg_temp.agrees(p text) RETURNS boolean LANGUAGE plpgsql
SET enable_seqscan = off SET xqpm.enable_rewrite = off AS $$
DECLARE
	same boolean;
BEGIN
	EXECUTE format('SELECT ARRAY(SELECT id FROM trees WHERE doc @? %L ORDER BY id) =
		ARRAY(SELECT id FROM trees WHERE xpath_exists(%L, doc) ORDER BY id)', p, '/self::node()[' || p || ']') INTO same;
	RETURN same;
END $$;
CREATE FUNCTION pg_temp.show(paths text[])
RETURNS TABLE (path text, as_stock boolean, keys text, rechecked bigint) LANGUAGE sql AS $$
	SELECT p, pg_temp.agrees(p),
		string_agg(format('%s (%s, %s)', key, documents, split_part(note, ':', 1)), E'\n') FILTER (WHERE kind IN ('property', 'pattern')),
		min(documents) FILTER (WHERE kind = 'rechecked')
	FROM unnest(paths) WITH ORDINALITY AS paths (p, n), xqpm_explain('trees', p::xmlpath)
	GROUP BY p, n ORDER BY n
$$;

-- A bound is only what the path implies: two steps can find one node.
CREATE INDEX tuned ON trees USING mis (doc) WITH (properties = 'height, children, count(p), count(s/p)');
SET xqpm.property_selection = 'all';
SELECT * FROM pg_temp.show(ARRAY[
	'//s[p][p]', '//s[p[8]]', '//*[*[9]]', '//s//s//*/*/s/p', 'count(//p) > 9', 'count(//s/p) >= 9',
	'/t[p and s[count(p) = 3]]', '//s[p[8] or p[3]/x]', '//s[not(p[8])]']);

-- Counts whose product overflows leave the other branch's bound.
SELECT as_stock, keys FROM pg_temp.show(ARRAY[
	'//s[p[8] or count(p[' || repeat('count(p[', 40) || 'p' || repeat(']) > 2000000000', 40) || ']) = 1]']);

-- Equation 6: a property is read where it saves rechecks, and not where it prunes too little.
SET xqpm.property_selection = greedy;
SELECT * FROM pg_temp.show(ARRAY['//s//p and count(//p) > 9', '/t/p']);
SET xqpm.property_selection = exhaustive;
SELECT * FROM pg_temp.show(ARRAY['//s//p and count(//p) > 9', '/t/p']);
SET xqpm.property_selection = best;
RESET xqpm.property_selection;

-- Patterns.  Until it is rebuilt, the index answers by the options it was built with.
ALTER INDEX tuned SET (properties = '', patterns = '//p[@to and not(@to = @from + 1)], //s[concat(p/@to, ",") = "3,"]');
SELECT * FROM pg_temp.show(ARRAY['//p[@to and not(@to = @from + 1)]']);
REINDEX INDEX tuned;
INSERT INTO trees VALUES (1001, '<t><p from="1" to="5"/></t>'), (1002, '<!DOCTYPE t [<!ENTITY e "x">]><t><p to="1">&e;</p></t>');
VACUUM trees;
SELECT * FROM pg_temp.show(ARRAY[
	'//p[@to and not(@to = @from + 1)]', '//p[ not( @to=@from+1 ) ][@to]',
	'/t/s//p[@from = 0 and not(@to = @from + 1)][@to > 1]', '//p[@to and not(@to = @from + 2)]']);
SELECT xqpm_verify('tuned');

ALTER INDEX tuned SET (properties = 'height, width');
ALTER INDEX tuned SET (properties = 'custom(size_of, size_needed)');
ALTER INDEX tuned SET (patterns = '//a, //b[');
ALTER INDEX tuned SET (patterns = 'id("a")');
DELETE FROM trees WHERE id > 1000;

-- A user's own property.
CREATE ROLE regress_owner;
CREATE ROLE regress_other;
CREATE SCHEMA own;
GRANT ALL ON SCHEMA own TO regress_owner, regress_other;
ALTER TABLE trees OWNER TO regress_owner;
CREATE FUNCTION own.text_length(doc xml) RETURNS numeric IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	IF current_user <> 'regress_owner' OR doc::text ~ 'poison' THEN
		RAISE 'not for %', current_user;
	END IF;
	RETURN (xpath('string-length(/)', doc))[1]::text;
END $$;
CREATE FUNCTION own.length_needed(path xmlpath) RETURNS integer IMMUTABLE LANGUAGE sql
RETURN substring(path::text FROM '^//\w+\[string-length\(\) >= (\d{1,9})\]$')::integer;
ALTER INDEX tuned SET (patterns = '', properties = 'custom(own.text_length, own.length_needed)');
REINDEX INDEX tuned;
SELECT * FROM pg_temp.show(ARRAY['//t[string-length() >= 49]', '//t[string-length() < 2]']);

-- If a function fails or is missing, rows stay candidates and nothing else fails.
INSERT INTO trees VALUES (1001, ('<t><p/>' || repeat('poison', 10) || '</t>')::xml), (1002, '<t><p/>short</t>');
VACUUM trees;
SELECT * FROM pg_temp.show(ARRAY['//t[string-length() >= 49]']);
SELECT xqpm_verify('tuned');
DROP FUNCTION own.text_length;
REINDEX INDEX tuned;
SELECT * FROM pg_temp.show(ARRAY['//t[string-length() >= 49]']);

-- Another role's function of that name is not run with the owner's rights.
SET ROLE regress_other;
CREATE FUNCTION own.text_length(doc xml) RETURNS numeric IMMUTABLE LANGUAGE sql RETURN 0;
RESET ROLE;
REINDEX INDEX tuned;
SELECT * FROM pg_temp.show(ARRAY['//t[string-length() >= 49]']);
SET client_min_messages = warning;
DROP SCHEMA own CASCADE;
RESET client_min_messages;
ALTER INDEX tuned RESET (properties, patterns);
REINDEX INDEX tuned;

-- Advice.  By equation 4, count(p) scores 100 * 0 + 50 * 0 + 20 * 1 + 10 * 1.
SELECT count(*) FROM xqpm_advise('tuned');
INSERT INTO xqpm_log (relation, xml_column, query, calls, total_ms) VALUES
	('trees', 'doc', '//p[@to and not(@to = @from + 1)]', 100, 100),
	('trees', 'doc', 'count(//p) > 9', 50, 50),
	('trees', 'doc', '/t/p', 20, 1),
	('trees', 'doc', '//s/p[@from = $v]', 10, 0.001),
	('trees', 'doc', 'for $x in /t order by $x return $x', 10, 1),
	('trees', 'other', '//x', 1000, 1000);
SELECT kind, item, chosen, score, calls, documents_pruned > 0 AS prunes, saving_ms > 1 AS saves, bytes < 2000 AS small
FROM xqpm_advise('tuned') ORDER BY kind, item;

-- Equation 5, on a sample that is the whole table.
DELETE FROM trees WHERE id > 1000;
VACUUM trees;
SELECT documents_pruned, 50 * (SELECT count(*) FROM trees WHERE NOT doc @? 'count(//p) > 9') AS expected
FROM xqpm_advise('tuned') WHERE item = 'count(p)';

SELECT changed, rebuild_needed, bytes FROM xqpm_tune('tuned', max_growth => 0);
SELECT changed FROM xqpm_tune('tuned', min_gain => 1);
SET ROLE regress_other;
SELECT changed FROM xqpm_tune('tuned');
RESET ROLE;
SELECT changed, rebuild_needed, gain <> 0 AS timed, properties, patterns FROM xqpm_tune('tuned', min_gain => 0);
SELECT pg_get_indexdef('tuned'::regclass);
SELECT changed, rebuild_needed FROM xqpm_tune('tuned');
REINDEX INDEX tuned;
SELECT changed, rebuild_needed, gain FROM xqpm_tune('tuned');
SELECT path, as_stock, rechecked FROM pg_temp.show(ARRAY['//p[@to and not(@to = @from + 1)]', 'count(//p) > 9']);
SELECT changed FROM xqpm_tune('tuned', min_gain => 10);

DELETE FROM xqpm_log WHERE relation = 'trees'::regclass;
DROP TABLE trees;
DROP ROLE regress_owner, regress_other;
