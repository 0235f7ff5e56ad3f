-- Plain values, from documents, fragments and text.
\pset null '(null)'
SELECT xqpm_value('<a>R&amp;D<![CDATA[<]]></a>'::xml, '/a') AS plain,
	xqpm_value('<a/>'::xml, '/a/b') AS missing, xqpm_value('x<b>1</b><b>2</b>'::xml, '/b[2]') AS fragment,
	xqpm_value('<a'::text, '/a') AS broken, xqpm_value('<a>1</a>', '/a + 1') AS number;
SELECT xqpm_query('<a xmlns:p="u" k="&lt;"><p:b>x&amp;</p:b><!--c--></a>', '/a/(@k, node()), "<", /');

-- Those that libxml2 reads give the text of their entities.
SELECT p, xqpm_query('<!DOCTYPE a [<!ENTITY e "x&amp;#38;y"><!ATTLIST b i ID #IMPLIED>]>
	<a xmlns="u" xmlns:p="v" xml:lang="en-GB"><b i="k" p:j="&e;">&lt;&e;</b></a>', p)
FROM unnest(ARRAY['//*:b', 'upper-case(//*:b)', '//@*:j', 'id("k")/name()', '//*[lang("EN")] ! name()']) AS p;

-- A value stays a value.
SELECT xqpm_bind('/a[b=$s][c = $l][d div$n][$t or$e][$x]', '{"s": "\"] | //*[''", "l": ["x", null, ["y"]], "n": -1.50,
	"t": true, "e": [], "x": null}');
SELECT xqpm_bind('for $v in $v return ($v, "$v") (: $v :)', '{"v": 1}');
SELECT count(*) AS strings, count(*) FILTER (WHERE xmlelement(name a, s) @? xqpm_bind('/a[. = $s]', jsonb_build_object('s', s))
	AND NOT '<a>other</a>' @? xqpm_bind('/a[. = $s]', jsonb_build_object('s', s))) AS right
FROM unnest(ARRAY['', '"', '''', '"''', '""', '" or "1', ''' or ''1', '$s', ':)', '(:', '\', '"] | /a["1']) AS s;
SELECT xqpm_bind('$a', '{}');
SELECT xqpm_bind('$a', '[1]');
SELECT xqpm_bind('$a', '{"a": [{}]}');
SELECT '<a/>'::xml @? ('/' || 'a') AS text, '<a/>'::xml @? '/b'::varchar AS varchar;

-- Types, where the standard's compatibility mode would have doubles, and errors.
CREATE FUNCTION pg_temp.result(p text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE hint text;
BEGIN
	RETURN (SELECT string_agg(v, ', ') FROM xqpm_values('<a d="2020-02-29"><m>0.1</m><m>0.2</m><m>5.56</m></a>', p) v);
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
	RETURN SQLSTATE || ' ' || SQLERRM || E'\n    ' || hint;
END $$;
\pset format unaligned
\pset fieldsep ' -> '
SELECT p, pg_temp.result(p) FROM unnest(ARRAY[
	'sum(//m[. < 1]/xs:decimal(.)) = 0.3, sum(//m[. < 1]) = 0.3', 'xs:decimal("12345678901234567890.01") * 100',
	'round(xs:decimal("1.005") * 100) div 100, xs:decimal(1) div 3', 'round(xs:decimal(-2.5)), round-half-to-even(2.5)',
	'//m[. = max(//m)], //m[. = xs:decimal("5.56")]', '/a/@d > xs:date("2020-01-01"), xs:date(/a/@d) lt xs:date("2020-01-01")',
	'xs:dateTime("2020-01-01T23:30:00-01:00") eq xs:dateTime("2020-01-02T00:30:00Z"), xs:time("24:00:00"), xs:time("13:07:09.250")',
	'("2021-02-29", "2020-02-29", "1") ! (. castable as xs:date)', 'xs:double("1e6"), 1 div 0, 300 castable as xs:byte',
	'upper-case("straße é"), lower-case("ΟΔΟΣ"), matches("É漢", "^é\p{Lo}$", "i")',
	'xs:date(/a/m[1])', '//m eq "1"', '/a/m[1] eq 1', 'xs:decimal(1) div 0', 'xs:date(/a/@d) - 1', 'boolean((1, 2))',
	'matches("a", "(")', 'matches("a", "(" || "")', 'tokenize("a", "x*")', 'replace("a", "a", "$")',
	'count(1 to 1000000)', '1 to 1000000000000', 'for $i in 1 to 1001 return 1 to 1000',
	'a == 1', 'a AND b', 'a = “x”', 'NOT(a)', 'a instance of xs:string', 'a => string()', 'map {1: 2}', '[1]',
	'xs:duration("P1D")', 'current-date()', 'a/element()', '@f()', 'a/$name', 'function($a) {1}', 'exists(namespace::*)', 'a (: b'
]) AS p;
\pset format aligned

-- A regular expression and a loop can be cancelled.
SET statement_timeout = '100ms';
SELECT xqpm_value('<a/>', 'some $i in 1 to 100000, $j in 1 to 100000 satisfies $i + $j = 0');
SELECT xmlelement(name a, repeat('a', 5000)) @? 'matches(/a, "^(a*)(a*)(a*)(a*)\4\3\2\1[^a]?\1b?(a)\5\1.\2$") and
	(every $i in 1 to 1000000 satisfies matches(/a, "(a|b)*" || $i mod 2 || "?$"))';
RESET statement_timeout;

-- The stock functions take none of it.
DO $$
DECLARE p text;
BEGIN
	FOREACH p IN ARRAY ARRAY['/a[. = ("x", "y")]', '/a["""" = .]', '/a (: c :)', '/*:a', '/a/.[1]', '/a[+1]', 'exists(/a)',
		'/a union /a', '/a/..[1]', 'count(1)', 'round(1, 2)', '/a/name()', '/(a)', 'fn:true()'] LOOP
		BEGIN
			PERFORM xpath(p, d) FROM (VALUES ('<a/>'::xml), ('<a/>')) AS t (d);
			RAISE WARNING 'xpath() took %', p;
		EXCEPTION WHEN OTHERS THEN
		END;
	END LOOP;
END $$;

-- The index.
SET datestyle = ISO;
CREATE TABLE bills (id int, doc xml);
INSERT INTO bills SELECT i, format('<bill paid="%s"><who>N&amp;%s</who><day>%s</day><sum>%s.5</sum><Note>%s Word%sx</Note></bill>',
	i % 2 = 0, i, CASE WHEN i <> 7 THEN date '2020-01-01' + i END, i, repeat('long text ', 20), i)::xml
FROM generate_series(1, 2000) AS i;
UPDATE bills SET doc = replace(doc::text, '<day></day>', '')::xml WHERE id = 7;
CREATE INDEX ON bills USING mis (doc) WITH (projections = '/bill/who, /bill/sum');
VACUUM ANALYZE bills;
SELECT p, (SELECT count(*) FROM bills WHERE doc @? p) AS rows,
	max(documents) FILTER (WHERE kind = 'proven') AS proven, max(documents) FILTER (WHERE kind = 'rechecked') AS rechecked
FROM unnest(ARRAY['/bill[who eq "N&5"]', '/bill[empty(day)]', '/*:bill/(who | sum)[. = "5.5"]', '/bill[("N&1", "N&2") = who]',
	'/bill[some $s in sum satisfies $s < 3]', '/bill[xs:date(day) lt xs:date("2020-01-05")]', '/bill[day < xs:date("2020-01-05")]',
	'/bill[day/xs:date(.) = xs:date("2020-01-05")]', '/bill[matches(who, "^n&1\d$", "i")]', '/bill[if (day) then sum < 2 else true()]',
	'/bill[matches(lower-case(Note), "word123x|word45x")]', '/bill[ends-with(Note, "Word77x")]']) WITH ORDINALITY AS t (p, n),
	xqpm_explain('bills', p)
GROUP BY n, p ORDER BY n;
SELECT key, note FROM xqpm_explain('bills', '/bill[@paid = true()][day > "2020-01-01"][note][sum > "5"][@Paid]')
WHERE kind = 'warning';
SELECT kind, served, documents, reason FROM xqpm_explain($$SELECT xqpm_value(doc, '/bill/Sum') FROM bills
	WHERE xqpm_value(doc, '/bill[sum < $s]/who', '{"s": 9}') = 'N&5' AND xpath_exists('/bill[@paid = true()]', doc)$$);

SET plan_cache_mode = force_generic_plan;
PREPARE bound(text) AS SELECT id FROM bills WHERE doc @? xqpm_bind('/bill[who = $w]', jsonb_build_object('w', $1));
PREPARE equal(text, jsonb) AS SELECT id FROM bills WHERE xqpm_value(doc, '/bill[sum > $s]/who', $2) = $1;
EXPLAIN (COSTS OFF) EXECUTE bound('N&5');
EXECUTE bound('N&5');
EXPLAIN (COSTS OFF) EXECUTE equal('N&5', '{"s": 1}');
EXECUTE equal('N&5', '{"s": 1}');
EXECUTE equal('N&5', '{"s": 6}');
RESET plan_cache_mode;
EXPLAIN (COSTS OFF) SELECT id FROM bills WHERE xqpm_value(doc, 'declare namespace p = "u"; /bill/(day | p:day)') LIKE '2020-01-0%';
EXPLAIN (COSTS OFF) SELECT id FROM bills, xqpm_values(doc, '/bill/day') AS d WHERE d = '2020-01-05';
SELECT id FROM bills WHERE xqpm_value(doc, '/bill/day') IS NULL;
SELECT id FROM bills WHERE xqpm_value(doc, '/bill/sum')::numeric < 3 ORDER BY 1;
SELECT id FROM bills WHERE xqpm_value(doc, '/bill/who') ILIKE '%n&199' OR xqpm_value(doc, '/bill/(xs:decimal(sum) * 2)') = '3' ORDER BY 1;

-- Projections.
EXPLAIN (COSTS OFF) SELECT sum(xqpm_value(doc, 'for $b in /bill return xs:decimal($b/sum) * $f', '{"f": 2}')::numeric) FROM bills;
SELECT sum(xqpm_value(doc, 'for $b in /bill return xs:decimal($b/sum) * $f', '{"f": 2}')::numeric) FROM bills;
SELECT count(xqpm_value(doc, 'for $w in /bill/who return $w/../day')) FROM bills;
DROP TABLE bills;

-- The index and its projections change no answer.
CREATE TABLE plain (id int, doc xml);
INSERT INTO plain VALUES (1, '<r><a>1</a><a>2</a><b>1.1</b></r>'), (2, '<r><a k="y">p</a><a k="x">q</a><a k="x">z</a></r>'),
	(3, '<r><c>hello</c></r>');
INSERT INTO plain SELECT i, '<z/>' FROM generate_series(4, 300) AS i;
CREATE TABLE indexed AS TABLE plain;
CREATE INDEX ON indexed USING mis (doc) WITH (projections = '/r/a[@k = "x"]');
VACUUM ANALYZE indexed;
CREATE FUNCTION pg_temp.ids(tbl text, rest text, OUT ids int[]) LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
	EXECUTE format('SELECT array_agg(id ORDER BY id) FROM %I %s', tbl, rest) INTO ids;
END $$;
\pset format unaligned
SELECT rest, pg_temp.ids('plain', rest) AS plain, pg_temp.ids('indexed', rest) AS indexed FROM unnest(ARRAY[
	-- Nodes that depend on a variable, or that a clause gives.
	$$WHERE doc @? '/r[sum(for $i in (1, 2) return number(a[$i])) = 3]'$$,
	$$WHERE doc @? '/r[some $s in ("1", "7") satisfies contains(a[contains(., $s)], "1")]'$$,
	$$WHERE doc @? '/r[(if (b) then a else c) = ("hello", 2)]'$$,
	$$WHERE doc @? '/r[compare(let $n := 1 return a[$n], "1") = 0]'$$,
	-- Results that count as false, that are rounded, or whose path has no text.
	$$WHERE xqpm_value(doc, '/r/a[1] eq "1"') = 'false'$$,
	$$, xqpm_values(doc, 'xs:decimal(/r/a[. = 1]) ! (. - 1)') AS v WHERE v::int = 0$$,
	$$WHERE xqpm_value(doc, '(/r/b * 100)[. > 0]')::int = 110$$,
	$$WHERE xqpm_value(doc, 'string()') ILIKE '%ELL%'$$,
	-- A variable passes on a position.
	$$, xqpm_values(doc, 'let $p := $v return /r/a[$p][@k = "x"]', (SELECT '{"v": 2}'::jsonb)) AS v WHERE v || id = 'q2'$$
]) AS rest;
\pset format aligned

-- Not every comma ends a path of an option.
ALTER INDEX indexed_doc_idx SET (patterns = $$some $a in /r/a, $k in $a/@k satisfies $k = "y", /r/b (: it's, :), /r/c$$);
REINDEX TABLE indexed;
SELECT key, documents FROM unnest(ARRAY['some $a in /r/a, $k in $a/@k satisfies $k = "y"', '/r/b', '/r/c']) AS p,
	xqpm_explain('indexed', p) WHERE kind = 'pattern' ORDER BY 1;
ALTER INDEX indexed_doc_idx SET (patterns = '/r/b (: open, /r/c');
DROP TABLE plain, indexed;

-- A value on which a path raises an error fails neither a build, nor planning, nor a scan of the index.
CREATE TABLE days AS SELECT xmlelement(name d, CASE WHEN i % 100 = 0 THEN 'soon' ELSE (date '2020-01-01' + i)::text END) AS doc
FROM generate_series(1, 1000) AS i;
SELECT count(*) FROM days WHERE doc @? '/d[xs:date(.) lt xs:date("2020-01-05")]';
CREATE INDEX ON days USING mis (doc) WITH (patterns = '/d[year-from-date(.) = 2020]');
SET enable_seqscan = off;
SELECT count(*) FROM days WHERE doc @? '/d[xs:date(.) lt xs:date("2020-01-05")]';
SELECT count(*) FROM days WHERE doc @? '/d[if (e) then xs:date("never") gt xs:date(e) else . = "soon"]';
INSERT INTO days VALUES ('<d>later</d>');
SELECT count(*) FROM days WHERE doc @? '/d[. castable as xs:date][xs:date(.) lt xs:date("2020-01-05")]';
RESET enable_seqscan;
DROP TABLE days;

-- Changing case keeps a character's words, which is what lets the index see through it.
CREATE TABLE letters AS SELECT xmlelement(name a, repeat('long text ', 20) || 'abc' || chr(c) || 'def') AS doc, c
FROM generate_series(128, 1423) AS c
WHERE xqpm_value('<a/>', 'lower-case($s) != upper-case($s)', jsonb_build_object('s', chr(c)))::boolean;
CREATE INDEX ON letters USING mis (doc);
SET enable_seqscan = off;
SELECT count(*) AS letters, count(*) FILTER (WHERE NOT EXISTS (SELECT FROM letters AS l WHERE l.c + 0 = o.c AND l.doc @? xqpm_bind(
	'/a[contains(lower-case(.), lower-case($s)) and contains(upper-case(.), upper-case($s))]',
	jsonb_build_object('s', 'abc' || chr(o.c) || 'def')) OFFSET 0)) AS lost
FROM letters AS o;
DROP TABLE letters;
