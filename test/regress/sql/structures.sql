CREATE SCHEMA structures;
SET search_path = structures, public;

-- Each document, so many times.
CREATE TABLE docs (doc xml);
CREATE PROCEDURE load(VARIADIC pairs text[]) LANGUAGE sql AS $$
	TRUNCATE docs;
	INSERT INTO docs SELECT pairs[i + 1]::xml
	FROM generate_series(1, cardinality(pairs), 2) i, generate_series(1, pairs[i]::int);
$$;

-- The rows of mmis, each marked with whether apriori gives it in the same place.
CREATE FUNCTION mine(min_support float8, max_edges int = 6, with_values text = 'none')
RETURNS TABLE (structure qpt, edges int, documents bigint, is_path bool, condition xmlpath, apriori bool)
LANGUAGE sql AS $$
	SELECT m.structure, m.edges, m.documents, m.is_path, m.condition, m::text = a::text
	FROM xqpm_mine_structures('docs', 'doc', min_support, max_edges, 'mmis', with_values) WITH ORDINALITY m
	FULL JOIN xqpm_mine_structures('docs', 'doc', min_support, max_edges, 'apriori', with_values)
		WITH ORDINALITY a USING (ordinality) ORDER BY ordinality;
$$;

-- The paper's figure 1: every path is common, and two crossrefs are rare.
CALL load('100', '<inproceedings><title/><crossref/></inproceedings>',
	'198', '<inproceedings><title/></inproceedings>',
	'2', '<inproceedings><crossref/><title/><crossref/></inproceedings>');
SELECT * FROM xqpm_mine_structures('docs', 'doc');

-- Section 3.1: (a(b(c))(b(d))) and (a(b(c)(d))) have the same signature.
CALL load('5', '<a><b><c/><d/></b><b/></a>', '1', '<a><b><d/></b><b><c/></b></a>');
SELECT * FROM mine(0.5);
SELECT * FROM mine(0.5, max_edges => 3);

-- Figure 6: a has the children-sets (a b), (c d) and (d f), and none with both c and f.
CALL load('1', '<a><a><c/><d/></a><b/></a>', '1', '<a><a><d/><f/></a><b/></a>');
SELECT * FROM mine(1);
SELECT * FROM mine(0.5);

-- Figure 9: its four MIS.
CALL load('3', '<a><a/><d/></a>', '3', '<a><b/></a>', '3', '<e/>', '3', '<n/>',
	'1', '<a><a/><b/></a>', '1', '<a><b/><d/></a>', '1', '<b><e/></b>', '1', '<b><n/></b>');
SELECT * FROM mine(0.1);

-- Removing the root counts: //a[b[c][d]] is not minimal, though each leaf can go.
CALL load('3', '<a><b><c/></b></a>', '3', '<a><b><d/></b></a>', '1', '<a><b><c/><d/></b></a>');
SELECT * FROM mine(0.4);

-- Section 5, and theorem 4: values only add structures.
CALL load('4', '<p k="1"><year>1999</year></p>', '4', '<p k="2"><year>2004</year></p>',
	'1', '<p k="2"><year>1999</year></p>', '1', '<p><year>1969</year><year/></p>',
	'1', '<p><year>n.d.</year></p>', '1', '<p><year><unknown/></year></p>');
SELECT * FROM mine(0.25);
SELECT * FROM mine(0.25, with_values => 'all');
SELECT condition FROM mine(0.25, with_values => ' @k , k,@year');

-- Ten ranges, less the values that are frequent by themselves.
TRUNCATE docs;
INSERT INTO docs SELECT xmlelement(name y, y) FROM generate_series(1950, 1999) y
UNION ALL SELECT '<y>1952</y>' FROM generate_series(1, 50);
SELECT documents, condition FROM mine(0.2, with_values => 'y');

-- Names and values stay text.
CALL load('2', '<größe xmlns="urn:&quot;u" xml:lang="it''s &quot;so&quot;"><t/></größe>',
	'2', '<größe xmlns="urn:&quot;u" xml:lang="&quot;]"><u/></größe>',
	'1', '<größe xmlns="urn:&quot;u" xml:lang="it''s &quot;so&quot;"><u/></größe>',
	'1', '<größe xmlns="urn:&quot;u" xml:lang="&quot;]"><t/></größe>', '1', '<p:undeclared/>');
SELECT structure, condition, (SELECT count(*) FROM docs WHERE doc @? condition) AS matches
FROM mine(0.25, with_values => '@lang');

-- Text, domains and views.  NULL and what is not XML are no documents; a fragment is one.
CREATE DOMAIN markup AS text;
CREATE TABLE "odd ""name" ("the doc" markup, n int);
INSERT INTO "odd ""name" VALUES ('<a/>', 1), ('<a/>x<b/><b/>', 2), (NULL, 3), ('<a><c></a>', 4), ('<', 5);
SELECT * FROM xqpm_mine_structures('"odd ""name"', 'the doc', 1);
CREATE TEMP VIEW nothing AS SELECT doc FROM docs WHERE false;
SELECT * FROM xqpm_mine_structures('nothing', 'doc', with_values => 'all');

-- Wide and deep documents, and the largest structures.
CALL load('1', '<a>' || repeat('<b/>', 100000) || '</a>', '2', '<a>' || repeat('<b/>', 62) || '</a>',
	'1', repeat('<c>', 250) || repeat('</c>', 250), '2', repeat('<c>', 63) || repeat('</c>', 63));
SELECT left(condition::text, 30), edges, documents, is_path, apriori FROM mine(0.3, 63);

-- Privileges and row security are the caller's, and no search_path is needed.
CREATE ROLE regress_structures;
GRANT USAGE ON SCHEMA structures TO regress_structures;
SET ROLE regress_structures;
SELECT * FROM xqpm_mine_structures('"odd ""name"', 'the doc', 1);
RESET ROLE;
GRANT SELECT ("the doc") ON "odd ""name" TO regress_structures;
ALTER TABLE "odd ""name" ENABLE ROW LEVEL SECURITY;
CREATE POLICY first ON "odd ""name" USING (n = 1);
SET ROLE regress_structures;
SET search_path = '';
SELECT * FROM public.xqpm_mine_structures('structures."odd ""name"', 'the doc', 1);
SET search_path = structures, public;
RESET ROLE;

-- Bad arguments.
SELECT xqpm_mine_structures('docs', 'missing');
SELECT xqpm_mine_structures('"odd ""name"', 'n');
SELECT xqpm_mine_structures(0, 'doc');
SELECT xqpm_mine_structures('docs', 'doc', min_support => 0);
SELECT xqpm_mine_structures('docs', 'doc', min_support => 'NaN');
SELECT xqpm_mine_structures('docs', 'doc', max_edges => 64);
SELECT xqpm_mine_structures('docs', 'doc', algorithm => 'fast');
SELECT xqpm_mine_structures('docs', 'doc', with_values => 'a, p:b');
SELECT xqpm_mine_structures('docs', 'doc', with_values => 'a,');
SELECT xqpm_mine_structures('docs', 'doc', memory_mb => 0);

-- Sixty attributes have too many subsets: the limit stops that, and so does a cancel.
TRUNCATE docs;
INSERT INTO docs SELECT ('<a' || string_agg(format(' k%s=""', i), '') || '/>')::xml FROM generate_series(1, 60) i;
SELECT xqpm_mine_structures('docs', 'doc', max_edges => 30, memory_mb => 4);
SET statement_timeout = '50ms';
SELECT xqpm_mine_structures('docs', 'doc', max_edges => 30);
RESET statement_timeout;

SET client_min_messages = warning;
DROP SCHEMA structures CASCADE;
DROP ROLE regress_structures;
