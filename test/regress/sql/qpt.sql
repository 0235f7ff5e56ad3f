-- Lowering, and the printed form, which must read back equal.
SELECT q, q::qpt, q::qpt::text::qpt = q::qpt AS reads_back FROM unnest(ARRAY[
	'/a', '/', '1 + 1', 'a/b', '/a[b="x"][b="y"]/c', '/a[c][b[e][d]]', '/a[b or b]',
	'//a[.//b][@k > 1]/*', '/a//@k', '/a/@*', '/a/text()', '/a/node()', '/a//text()',
	'/a//b[1]', '/a[count(b) > 1 and not(c)]', '/or[div]/text', '/a/@k/b',
	'/a/b | /a/c', '/a/b | /a/b', '/a | //b', '/a[b/c | b/d]', '(/a/b | /a/c)/d',
	'/a[b/c][b/d] | /a/b/d', '/a[b | c] | /a/b', '/a/b = /a/c', '/a[b = /a/b]',
	'//n[@x = //n/@y]', '$v/a', 'id("x")/a',
	'/a/b/../c', '//b/..', '/a//b/parent::c', '/a/*/b[parent::c]', '/a/*[not(self::c)]',
	'/a//b/ancestor::c', '/a/b/c/ancestor::a/d', '/a/*/c[ancestor::b]', '/a/text()/../b',
	'/a/b/following-sibling::c', '/a/b/preceding::c', '/a/..', '/..', '/a/@xml:lang'
]) q;

-- Prefixes and sibling order do not matter; URIs do.
SELECT 'declare namespace p = "u"; declare namespace q = "v""w"; /p:a[q:*][@p:k][b]'::qpt;
SELECT 'declare namespace p = "u"; /p:a[p:b][p:c/@k]'::qpt
		= 'declare default element namespace "u"; /a[c/@k][b]' AS same,
	'declare namespace p = "u"; /p:a'::qpt = 'declare namespace p = "v"; /p:a' AS other_uri,
	'/a[b[c]][b[d]]'::qpt = '/a[b/d]/b/c' AS reordered,
	'/a[b][b]'::qpt = '/a/b' AS repeated;

-- Casts, operator classes and binary I/O.
SELECT '/a[b > 1]/c'::xmlpath::qpt, '/a/c[1]/../b'::qpt::xmlpath, qpt_send('/a/b');
CREATE TEMP TABLE patterns AS
SELECT format('/a[b%s][c%s]', i % 7, i % 3)::qpt AS p FROM generate_series(1, 210) i;
SET enable_sort = off;
EXPLAIN (COSTS OFF) SELECT DISTINCT p FROM patterns;
SELECT count(*) FROM (SELECT DISTINCT p FROM patterns) d;
RESET enable_sort;
CREATE INDEX ON patterns (p);
SET enable_seqscan = off;
SELECT count(*) FROM patterns WHERE p = '/a[c1]/b1';
RESET enable_seqscan;
SELECT current_setting('data_directory') || '/qpt.bin' AS file \gset
COPY patterns TO :'file' (FORMAT binary);
COPY patterns FROM :'file' (FORMAT binary);
SELECT count(*), count(DISTINCT p) FROM patterns;
COPY (SELECT '\x022f61'::bytea) TO :'file' (FORMAT binary);
COPY patterns FROM :'file' (FORMAT binary);
COPY (SELECT '\x012f615b'::bytea) TO :'file' (FORMAT binary);
COPY patterns FROM :'file' (FORMAT binary);
COPY (SELECT '\x012fff'::bytea) TO :'file' (FORMAT binary);
COPY patterns FROM :'file' (FORMAT binary);
COPY (SELECT ''::bytea) TO :'file' (FORMAT binary);
COPY patterns FROM :'file' (FORMAT binary);

-- Inclusion.  The books are the papers' examples.
SELECT query, subtree, query @> subtree AS extended,
	xqpm_includes(query, subtree, 'homomorphism') AS homomorphism, subtree <@ query AS commuted
FROM (VALUES
	('/book//title'::qpt, '/book/section/title'::qpt),
	('/book/section/title', '/book//title'),
	('/book[.//title][section/*/image]', '/book/section/figure[image]'),
	('/book[.//title][.//image]', '/book/section/figure/image'),
	('/book[.//title][.//image]', '/book/section[title][image]'),
	('/book//price', '/book/section'),
	('/a/b//c', '/a/b/b'),
	('/a[b][c]', '/a'), ('/a/b', '/a[b][b]'), ('/a[b][b]', '/a[b][b]'),
	('/a/*', '/a[b][c]'), ('/a/*', '/a[b][b]'), ('/a[*][b]', '/a[b][b]'), ('/a/*', '/a/@k'),
	('/a/b[c][d]', '/a[b/c][b/d]'), ('/a[b/c][b/d]', '/a/b[c][d]'),
	('/a[b/c][b[c][d]]', '/a[b/c][b/d]'), ('/a/b', '/a[b][.//b]'),
	('declare namespace p = "u"; /p:*', 'declare namespace p = "u"; /p:a'),
	('declare namespace p = "u"; /p:*', '/a')) v(query, subtree);
SELECT xqpm_includes('/a', '/a', 'equal');

-- Trying every assignment of these siblings or steps would never end.
SELECT xqpm_includes(('/a[b]' || repeat('[b/c]', 199))::qpt, ('/a' || repeat('[b/c]', 200))::qpt, m),
	xqpm_includes(repeat('//a', 60)::qpt, (repeat('//a', 40) || '/b')::qpt, m)
FROM unnest('{extended,homomorphism}'::text[]) m;

SELECT a, b, xqpm_merge(a, b) FROM (VALUES
	('/a/b'::qpt, '/a/c'::qpt), ('/a[b][b]', '/a/b/c'), ('/a[b/c][b/d]', '/a[b[d][e]]'),
	('/a/b', '/a//b'), ('/a', '/b'), ('/', '/a')) v(a, b);

\pset format unaligned
SELECT xqpm_draw('/book[author/lastname][.//title][@year]');
SELECT xqpm_draw('declare namespace p = "u\""&"; /p:a[.//b][@k]', 'dot');
\pset format aligned
SELECT xqpm_draw('/a', 'png');

-- Errors and limits.
SELECT '/a['::qpt;
\set VERBOSITY terse
SELECT p::text::qpt = p AS at_the_limit FROM unnest(ARRAY[
	'/a' || repeat('[b]', 999), repeat('a[b][', 99) || 'c' || repeat(']', 99)]::qpt[]) p;
SELECT ('/a' || repeat('[b]', 1000))::qpt;
SELECT repeat('/a', 101)::qpt;
SELECT (repeat('(', 40) || 'a' || repeat(')[b | c]/d | e', 40))::qpt IS NOT NULL AS fits;
SELECT xqpm_merge(('/a' || repeat('[b]', 600))::qpt, ('/a' || repeat('[c]', 600))::qpt);
SELECT xqpm_merge(('/' || repeat('a', 40000))::qpt, ('/' || repeat('b', 40000))::qpt);
