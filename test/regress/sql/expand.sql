-- The book of the XQPMiner paper, in which sections nest.
SELECT '<!ELEMENT book (title, author+, price, section*)>
	<!ATTLIST book year CDATA #IMPLIED>
	<!ELEMENT author (firstname, lastname)>
	<!ENTITY % body "para*, figure*">
	<!ELEMENT section (title, %body;, section*)>
	<!ATTLIST section id ID #IMPLIED>
	<!ELEMENT figure (title, image)>' AS book \gset

SELECT q, xqpm_expand(q, :'book') FROM unnest(ARRAY[
	'/book//lastname', '//lastname', '/book//title', '/book//image', '/book[.//title][.//image]',
	'//section', '//figure//image', '/book//@year', '/book//@id', '/book[.//lastname][.//lastname]',
	'/book[author/firstname][.//lastname]', '//book', '/book/title',
	'/book//unknown', '/unknown//title', '/book/author//image', '/book//*', '/*//title',
	'declare default element namespace "u"; /book//lastname']::qpt[]) q;

-- Only the expansion shows that the two paths can pass through one section.
SELECT q @> s AS plain, xqpm_expand(q, :'book') @> s AS expanded
FROM CAST('/book[.//title][.//image]' AS qpt) q, CAST('/book/section[title][figure/image]' AS qpt) s;

-- A cycle through several elements, ANY, prefixes and a text declaration.
SELECT xqpm_expand('//c', dtd) FROM unnest(ARRAY[
	'<!ELEMENT r (a)> <!ELEMENT a (b | d)> <!ELEMENT b (a?, c)> <!ELEMENT d (c)>',
	'<!ELEMENT r ANY> <!ELEMENT c EMPTY>',
	'<?xml version="1.0" encoding="ISO-8859-1"?><!ELEMENT p:r (p:é)> <!ELEMENT p:é (#PCDATA | p:c)*>']) dtd;

-- In random DTDs with cycles, the expansion covers just the valid paths to the target.
CREATE TEMP TABLE nesting AS
SELECT dtd, parent, child
FROM generate_series(1, 60) dtd, generate_series(0, 5) parent, generate_series(1, 5) child
WHERE ('x' || left(md5(format('%s %s %s', dtd, parent, child)), 2))::bit(8)::int
	< CASE WHEN child > parent THEN 130 ELSE 20 END;
WITH RECURSIVE walks(dtd, last, path, steps) AS (
	SELECT DISTINCT dtd, 0, '/e0', 0 FROM nesting
	UNION ALL
	SELECT dtd, child, path || '/e' || child, steps + 1
	FROM walks JOIN nesting USING (dtd) WHERE parent = last AND steps < 6),
expansions AS MATERIALIZED (
	SELECT dtd, xqpm_expand('/e0//e5', string_agg(declaration, '')) AS expanded
	FROM (SELECT dtd, format('<!ELEMENT e%s (%s)>', parent, string_agg('e' || child, '|'))
		FROM nesting GROUP BY dtd, parent) d(dtd, declaration) GROUP BY dtd)
SELECT count(*) > 500 AS many, count(*) FILTER (WHERE NOT expanded @> path::qpt) AS lost,
	count(*) FILTER (WHERE expanded = '/e0//e5') AS unexpanded
FROM walks JOIN expansions USING (dtd) WHERE last = 5;

CREATE TEMP TABLE log (query text);
INSERT INTO log VALUES ('//lastname'), ('/book//lastname'), ('/book/author/firstname');
SELECT * FROM xqpm_mine('log', 0.6);
SELECT * FROM xqpm_mine('log', 0.6, dtd => :'book');

-- External entities are never opened: this file would declare the missing element.
SELECT current_setting('data_directory') || '/part.dtd' AS file \gset
COPY (SELECT '<!ELEMENT b (c)>') TO :'file';
SELECT xqpm_expand('//c', format('<!ELEMENT a (b)> <!ENTITY %% part SYSTEM "%s"> %%part;', :'file'));
SELECT xqpm_expand('//c', format('<!ELEMENT a (b)> <!ENTITY part SYSTEM "%s">', :'file'));

\set VERBOSITY terse
SELECT xqpm_expand('//a', '<!ELEMENT a (b');
SELECT xqpm_expand('//a', '<!-- nothing -->');
SELECT xqpm_expand('//a', '');
SELECT xqpm_expand('//a', repeat(' ', 1024 * 1024 + 1));
SELECT xqpm_expand('//a', string_agg(format('<!ELEMENT e%s EMPTY>', i), '')) FROM generate_series(1, 2001) i;
SELECT xqpm_expand('//a', '<!ENTITY % e0 "xxxxxxxxxx">' || string_agg(
	format('<!ENTITY %% e%s "%s">', i, repeat(format('%%e%s;', i - 1), 10)), ''))
FROM generate_series(1, 12) i;

-- 2^40 paths.
SELECT xqpm_expand('//a40', string_agg(
	format('<!ELEMENT a%1$s (b%1$s | c%1$s)> <!ELEMENT b%1$s (a%2$s)> <!ELEMENT c%1$s (a%2$s)>', i, i + 1), ''))
FROM generate_series(0, 39) i;
