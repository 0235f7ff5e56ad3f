-- "@?" by itself, with stock xpath_exists as the oracle.
SET xqpm.enable_rewrite = off;
SET client_min_messages = error;

CREATE FUNCTION pg_temp.stock(p text, doc xml) RETURNS boolean LANGUAGE sql
RETURN xpath_exists(format('/self::node()[boolean(%s)]', p), doc, '{{p,urn:p}}');

-- Where XPath, or libxml2, differs from what one might expect.
SELECT p, doc::text, doc @? xmlpath(p, '{{p,urn:p}}') AS matches, pg_temp.stock(p, doc)
FROM (VALUES
	('/a[b][b]', '<a><b/></a>'::xml),
	('/a[b[c]][b[d]]', '<a><b><c/><d/></b></a>'),
	('/a[b>5 and b<3]', '<a><b>9</b><b>1</b></a>'),
	('/a[starts-with(b,"y")]', '<a><b>x</b><b>y</b></a>'),
	('/a[starts-with(b,"")]', '<a/>'),
	('/a/b = 2', '<a><b>1</b></a>'),
	('/a[b=100]', '<a><b>1e2</b></a>'),
	('/a[b=0]', '<a><b>-</b></a>'),
	('/a[b=1]', '<a><b>+1</b></a>'),
	('/a[b="xy"]', '<a><b>x<i>y</i></b></a>'),
	('/a[text()="xy"]', '<a>x<![CDATA[y]]></a>'),
	('count(/a/text()) = 1', '<a><![CDATA[x]]><![CDATA[y]]></a>'),
	('/a[@k="x y"]', E'<a k="x\ny"/>'),
	('/a[@k="x y"]', '<a k="x&#10;y"/>'),
	('/a[.="R&D é"]', '<a>R&amp;D &#xe9;</a>'),
	('//b', '<!DOCTYPE a [<!ENTITY e "<b/>">]><a>&e;</a>'),
	('/a/@k', '<!DOCTYPE a [<!ATTLIST a k CDATA "v">]><a/>'),
	('//comment()', '<!DOCTYPE a [<!--c-->]><a/>'),
	('//@k/following::b', '<a k=""><b/></a>'),
	('/comment()/preceding::a', '<a>x</a><!--c-->'),
	('/a[processing-instruction() = b]', '<a><?q?><b/></a>'),
	('/p:a/p:b/c[@p:k]', '<a xmlns="urn:p"><b><c xmlns="" xmlns:q="urn:p" q:k=""/></b></a>'),
	('/a[namespace::q = "urn:p"]', '<a xmlns:q="urn:p"/>'),
	('id("k")/b[lang("en")]', '<a xml:id="k" xml:lang="en-GB"><b/></a>'),
	('string(1 div 3) = "0.333333333333333"', '<a/>'),
	('translate(substring("größe", 1.5, 3), "öß", "o") = "ro"', '<a/>')
) AS cases (p, doc);

-- Stock raises an error on these.  A fragment is a forest.
SELECT p, doc::text, doc @? p::xmlpath AS matches
FROM (VALUES
	('/b/preceding-sibling::a', '<a/><b/>'::xml),
	('count(/node()) = 3', '<a/> <b/>'),
	('/text() = "x"', 'x'),
	('/b/namespace::q', '<a/><b xmlns:q="urn:p"/>'),
	('/', ''),
	('/*', ''),
	('/*[name() = "q:a"]/b', '<q:a><b/></q:a>'),
	('/a', '<q:a/>'),
	('//@*[local-name() = "q:1"]', '<a xmlns:q="urn:p" q:1=""/>'),
	('//@*[local-name() = "q:1"] | id("x")', '<a xmlns:q="urn:p" q:1=""/>'),
	('/*[namespace-uri() = ""]', U&'<q:\00B7 xmlns:q="urn:p"/>'::text::xml)
) AS cases (p, doc);

-- Text that is not XML matches nothing.
SELECT doc, doc @? '/' AS matches
FROM unnest(ARRAY['<a/>', '<a>', '<a></b>', '<a k=v/>', '<a>&</a>', '<', '<a k="']) AS doc;

SELECT '<a/>'::xml @? '/a[@k = $v]';
SELECT '<a/>'::xml @? 'position() = 1';

-- No path takes exponential time: each of these would need 10^30 steps or more.
CREATE TEMP TABLE wide AS
SELECT (prolog || '<a>' || repeat('<b>1</b>', 10) || tail || '</a>')::xml AS doc
FROM (VALUES ('', ''), ('<!DOCTYPE a [<!ENTITY e "x">]>', '&e;')) AS v (prolog, tail);
SELECT left(p, 30) AS path, count(*) FILTER (WHERE doc @? p::xmlpath) AS matches
FROM wide, unnest(ARRAY[
	'/a' || repeat('/b/..', 30) || '/b',
	'/a/b' || repeat('[../b', 30) || '[c]' || repeat(']', 30),
	'/a/b' || repeat('[count(../b', 30) || repeat(') = 10]', 30),
	'/a/b' || repeat('[position() > 0 and count(../b', 30) || repeat(') = 10]', 30),
	'//*' || repeat('[//*', 30) || '[c]' || repeat(']', 30),
	'//b' || repeat('[namespace::*[../../b', 30) || '[c]' || repeat(']]', 30)
]) AS p
GROUP BY p ORDER BY p;

-- Nor quadratic time on a long run of siblings.
SELECT p, ('<a>' || repeat('<b/>', 100000) || '<c/></a>')::xml @? p::xmlpath AS matches
FROM unnest(ARRAY[
	'count(//b/following-sibling::b) = 99999', 'count(//b/preceding::b) = 99999',
	'//b[following-sibling::*[1]/self::c]', '//b[not(preceding-sibling::b)]', '//b != //b'
]) AS p;

-- Nor where libxml2 has a short cut. Without it, each of these would take minutes.
SET statement_timeout = '60s';
CREATE TEMP TABLE long AS
SELECT ('<a><t>' || repeat('R&amp;D ', 300000) || '</t>' || repeat('<b><c>1</c><d>x</d></b>', 200000) || '</a>')::xml AS doc;
SELECT p, doc @? (p || '/z')::xmlpath AS matches
FROM long, unnest(ARRAY[
	'/a/b[.. = "x"]', '/a/b[.. != "x"]', '/a/b[/a/t = "Rx"]', '/a/b[.. = c]', '/a/b[.. != c]', '/a/b[.. = /a]',
	'/a/b[ancestor::node() = c | d | c/text()]', '/a/b[d < ..]', '/a/b[c <= c | /a/b[last()]/d]',
	'/a/b[/a/b/node()/node()]', '/a/b[name(/a/b/*) = "c"]', '/a/b[string(following::c) = "1"]',
	'/a/b[(. | following-sibling::z)[1]]', '/a/b[(. | preceding-sibling::z)[last()]]',
	'/a/b[position() > 0][count(../b) > 0][1]', '(/a/b)[count(../b) > 0][1]', '/a/b[c[count(../../b) > 0][2]]'
]) AS p;

-- The same on documents that are left to libxml2, where each short cut depends on the spelling.
SELECT p, ('<!DOCTYPE a [<!ENTITY e "x">]><a>' || repeat('<b><c/></b>', 200000) || '&e;</a>')::xml @? p::xmlpath AS matches
FROM unnest(ARRAY[
	'/a/b[following-sibling::b]/z', '/a/b[preceding::c[1]]/z', '//b//c/z', '//b//c/z | //b//c/y',
	'/a/b[../b[1]/c]/z', '/a/b[following::b][lang("en")]'
]) AS p;

-- The first and the last node of a set are found without the others.
SELECT count(*) AS paths, count(*) FILTER (WHERE matches) AS matches, bool_and(matches = pg_temp.stock(p, doc)) AS as_stock
FROM CAST('<a i="1"><b i="2"><c i="3"/><b i="4"><c i="5"/></b></b><c i="6"><b i="7"/></c><b i="8"/></a>' AS xml) AS doc,
	unnest('{ancestor,ancestor-or-self,child,descendant,descendant-or-self,following,following-sibling,parent,preceding,preceding-sibling,self}'::text[]) AS axis,
	unnest(ARRAY['(//c/%s::*)', '(//b[@i = 4] | //c/%s::b)', '(//b/%s::*[@i > 2] | //c[@i = 6])']) AS nodes,
	unnest(ARRAY['[1]', '[last()]', '[@i > 3][2]']) AS which, generate_series(1, 8) AS i,
	format(nodes || which || '/@i = %s', axis, i) AS p,
	LATERAL (SELECT doc @? p::xmlpath) AS ours (matches);

-- Values are compared piece by piece, however they are written.
SELECT count(*) AS paths, count(*) FILTER (WHERE matches) AS matches, bool_and(matches = pg_temp.stock(p, doc)) AS as_stock
FROM unnest(ARRAY['', 'é', '&#xe9;', 'éa', 'é<i k="x"/>a', '<![CDATA[é]]>&#97;', 'éab', E'\r\n', '1', '<i>1</i>0', '2']) AS x,
	unnest(ARRAY['', 'é', 'éa', 'éac', E'\n', '2']) AS y,
	CAST(format('<a><b>%s</b><c>%s</c><d>éad</d><d>3</d></a>', x, y) AS xml) AS doc,
	unnest(ARRAY['=', '!=', '<', '>=']) AS op,
	unnest(ARRAY['b %s string(c)', 'b %s c', 'b | d %s c', 'b | d %s c | d[2]/text() | c/text()']) AS test,
	format('/a[' || test || ']', op) AS p,
	LATERAL (SELECT doc @? p::xmlpath) AS ours (matches);
RESET statement_timeout;

-- A long chain of operators gets an answer on a document that is left to libxml2.
SELECT op, '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;<b/></a>'::xml
	@? (repeat('//c ' || op || ' ', 6000) || '//b')::xmlpath AS matches
FROM unnest(ARRAY['|', 'or', 'and']) AS op;

-- There, a step that would take libxml2 hours can be cancelled.
SET statement_timeout = '200ms';
SELECT ('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;' || repeat('<b/>', 20000) || '</a>')::xml
	@? '//b/following-sibling::b/c';
SELECT ('<a>' || repeat('<b/>', 20000) || '</a>')::xml @? '//b[../b[count(../b) = position()][z]][lang("en")]';
RESET statement_timeout;

-- Stock xpath() loses nodes of these paths, and so must what is called in its place.
CREATE TEMP TABLE streamed AS
SELECT p, doc, xpath(p, doc)::text AS stock
FROM unnest(ARRAY['.//.', '/.//.', 'b | .//./.', '//.']) AS p,
	unnest(ARRAY['<a>x<b/></a>'::xml, '<b/>']) AS doc;
SET xqpm.enable_rewrite = on;
SELECT p, doc::text, cardinality(xpath(p, doc)) AS nodes, xpath(p, doc)::text = stock AS same
FROM streamed;

-- Writing a node does not go back over all the declarations before it.
SET statement_timeout = '60s';
SELECT cardinality(nodes), nodes[cardinality(nodes)]::text AS last
FROM (SELECT ('<r xmlns="urn:x" xmlns:q="urn:q">' || repeat('<i xmlns=""/>', 500000) || '<i xmlns="" q:k=""/></r>')::xml OFFSET 0) AS s (doc),
	LATERAL (SELECT xpath('/*/i', doc) OFFSET 0) AS found (nodes);
RESET statement_timeout;
