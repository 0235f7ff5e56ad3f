-- Query Q1 of the XQPMiner paper, as printed there.
SELECT $$for $b in document(book.xml) /book
	where some $a in $b/author satisfies $a/lastname/data()="Buneman"
	return <result><book>{$b/title, $b/author, $b/price}</book></result>$$::qpt;

CREATE TEMP TABLE cases (query text, pattern qpt);
INSERT INTO cases VALUES
	('for $a in /r/a, $b at $i in $a/b let $c := $b/c where $c/d > $i return $c/e', '/r/a/b/c[d][e]'),
	('for $a in /a where $a/b = 1 and $a/b = 2 return ($a/b, $a/b/c)', '/a[b][b/c]'),
	('for $a in /a return for $x in $a/b, $y in $a/b return $x/c', '/a[b][b/c]'),
	('for $a in /a return $a/b[c = 1][c = 2]', '/a/b[c][c]'),
	('for $a in /a stable order by $a/k descending empty least, $a/j collation "c" return $a', '/a[j][k]'),
	('for $a in /a group by $k := $a/k count $n return $a/v', '/a[k][v]'),
	('let $x := /a/b return ((let $x := /a/c return $x/d), $x/e)', '/a[b/e][c/d]'),
	('let $x := for $a in //a return $a/b return $x/c', '//a/b/c'),
	('let $x := <a><b/></a> return $x/b', '/'),
	('every $x in /a/b satisfies $x/@k eq "it""s"', '/a/b/@k'),
	('(if (/a/b) then /a/c else /a/d)/e', '/a[b][c/e][d/e]'),
	('typeswitch (/a/*) case $e as element(b) | text() return $e/c default $d return $d/@k', '/a/*[@k][c]'),
	('switch (/a/k) case 1 case /a/j return /a/b default return ()', '/a[b][j][k]'),
	('(: it''s (: nested :) :) doc("x.xml")/a (: here :) /b', '/a/b'),
	('fn:collection()//a/(b | c)/d', '//a[b/d][c/d]'),
	('doc(/a/@href)/a/b', '/a[@href][b]'),
	('exactly-one(/a/b)/c, distinct-values(/a/d)', '/a[b/c][d]'),
	('/a/b ! c => reverse() => string-join(",")', '/a/b/c'),
	('(/a/b except /a/c)/d', '/a[b/d][c]'),
	('/a/b cast as xs:int? idiv 2e3 to -/a/c || "x"', '/a[b][c]'),
	('/a/element(b)/attribute(k), /a/*:c, /a/@xml:id', '/a[@xml:id][b/@k][*]'),
	('for $b in //b return $b/parent::a/ancestor::r', '//r//a/b'),
	('for $for in /for/if return $for/return/element', '/for/if/return/element'),
	('<x a="{/a/b}""{{" c=''{/a/c}''>it''s (: {{ <!-- {/no} --><![CDATA[{/no}]]><y>{/a/d}</y></x>', '/a[b][c][d]'),
	('element x {attribute {/a/n} {/a/v}, text {/a/t}}, unordered {/a/u}/w', '/a[n][t][u/w][v]'),
	('<x xmlns="u" xmlns:p="v">{/a/p:b/@k}</x>, /c',
		'declare namespace u = "u"; declare namespace v = "v"; /u:a/v:b/@k | /c'),
	('xquery version "1.0"; declare boundary-space strip; declare default element namespace "u";
		declare variable $r as node() := /r; declare variable $x external; $r/a[. = $x]',
		'declare default element namespace "u"; /r/a'),
	('declare function local:f($n as element()*) as item()* { $n/b }; local:f(/a)/c', '/a/b/c'),
	('declare function local:toc($s) { for $t in $s/section return ($t/title, local:toc($t)) };
		local:toc(/book)', '/book/section/title');
SELECT query, pattern, query::qpt FROM cases WHERE query::qpt <> pattern;

-- The miner reads them alike.
CREATE TEMP VIEW trees AS SELECT pattern AS query FROM cases;
SELECT ARRAY(SELECT xqpm_mine('cases', 0.05)) = ARRAY(SELECT xqpm_mine('trees', 0.05)) AS same;

-- Every prefix of a query is either read or refused as a syntax error.
CREATE FUNCTION pg_temp.outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN CASE WHEN query::qpt::text::qpt = query::qpt THEN 'read' END;
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE;
END $$;
SELECT DISTINCT pg_temp.outcome(left(query, n)) FROM cases, generate_series(1, length(query)) n
ORDER BY 1;

SELECT 'for $a in /a retrun $a'::qpt;
\set VERBOSITY terse
SELECT '<a>{/b}</c>'::text::qpt;
SELECT 'for $a in /p:a return $a'::text::qpt;
SELECT '(: open /a'::text::qpt;
SELECT (repeat('<a>', 201) || repeat('</a>', 201))::qpt;
SELECT ('/a' || repeat('/f()', 201))::qpt;
SELECT ('let $x := /a ' || repeat('let $x := ($x/a, $x/b) ', 40) || 'return $x')::qpt;
SELECT (string_agg(format('declare function f%s($x) { f%s($x), f%2$s($x) };', i, i + 1), '')
	|| 'f1(/a)')::qpt FROM generate_series(1, 40) i;
