-- xqpm_split turns a file into rows.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA split;
SET search_path = split, public;

CREATE FUNCTION utf8(text) RETURNS bytea LANGUAGE sql RETURN convert_to($1, 'UTF8');

-- The rows on one line, or else the error. Stock xpath() must read each row.
CREATE FUNCTION rows_of(file bytea, record text, dtd text = NULL) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT string_agg(doc::text, ' | ') FROM xqpm_split(file, record, dtd) AS doc
		WHERE cardinality(xpath('/*', doc)) = 1);
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- Both places of a set-returning function, and NULLs
CREATE TABLE loaded (doc xml);
INSERT INTO loaded (doc) SELECT xqpm_split('<r><a>1</a><a>2</a></r>', 'a');
TABLE loaded;
SELECT * FROM xqpm_split('<r><a>1</a><a>2</a></r>', 'a') WITH ORDINALITY AS records (doc, n);
SELECT count(*) FROM xqpm_split(NULL, 'a');
SELECT xqpm_split('<?xml version="1.0"?><?style x?><!DOCTYPE r [<!--dtd--><?dtd?>]><!--c--> <r><a/></r> <!--end-->', NULL);

-- Names, lists and paths. A record inside a record stays in it.
\set shelf '<r xmlns:p="urn:p"><a n="1"><b n="2"/><a n="3"/></a><c><p:a n="4"/><b n="5" xmlns="urn:d"/></c></r>'
SELECT record, (SELECT string_agg(coalesce((xpath('/*/@n', doc))[1], (xpath('name(/*)', doc))[1])::text, ' ')
	FROM xqpm_split(:'shelf', record) AS doc)
FROM unnest(ARRAY['a', 'b', 'p:a', '*:a', 'p:*', 'b, a', ' b|a ', '*', '/*/*', '/r/a', '/r/a/a', '//a/b',
	'c/*', '/r//b', '/r/a/* | //c/b']) AS record;
SELECT rows_of(:'shelf', record)
FROM unnest(ARRAY['', 'a,', 'a b', '/', 'a/', '///a', 'a[1]', '@n', 'text()', 'p:', 'a:b:c', '<a>', '../a',
	repeat('a,', 64) || 'a']) AS record;
SELECT xqpm_split(:'shelf', 'a[b]');
SELECT xqpm_split(:'shelf', '/a');
SELECT xqpm_split(utf8('<r>' || string_agg(format('<e%s/>', n), '') || '</r>'), 'E1') FROM generate_series(1, 50) AS n;

-- On random trees, the records are the outermost of the nodes that stock xpath() selects.
SELECT setseed(0.5);
CREATE FUNCTION tree(depth int) RETURNS xml LANGUAGE plpgsql AS $$
DECLARE
	name text := chr(97 + floor(3 * random())::int);
BEGIN
	RETURN format('<%s n="%s">%s</%1$s>', name, floor(1e9 * random()),
		(SELECT xmlagg(tree(depth - 1)) FROM generate_series(1, least(3 * depth, floor(4 * random())::int))));
END $$;
CREATE TABLE trees AS SELECT tree(4) AS doc FROM generate_series(1, 30);
CREATE TABLE paths AS
SELECT (SELECT string_agg((ARRAY['/', '//', '//'])[1 + floor(3 * random())] || (ARRAY['a', 'b', 'c', '*'])[1 + floor(4 * random())], '')
	FROM generate_series(0, n % 3)) || CASE WHEN n % 4 = 0 THEN ' | /*/b' ELSE '' END AS path
FROM generate_series(1, 40) AS n;
SELECT count(stock) > 300, count(*) FILTER (WHERE ours <> stock OR stock IS NULL AND ours NOT LIKE '22023 no element%')
FROM trees, paths, rows_of(utf8(doc::text), path) AS ours,
	nullif(array_to_string(xpath(format('(%s)[count(ancestor::* | %1$s) = count(ancestor::*) + count(%1$s)]', path), doc), ' | '), '') AS stock;

-- Every namespace in scope is kept, even one that only a value uses.
SELECT xqpm_split('<r xmlns="urn:r" xmlns:t="urn:old" xmlns:xsi="urn:xsi"><x xmlns:gone="urn:g"/>
	<s xmlns:t="urn:t?a&amp;b"><a xsi:type="t:T"/><a xmlns="urn:own"/></s><s xmlns=""><a/></s></r>', 'a');

-- Text, values, CDATA, comments and instructions mean what they meant.
\set mixed '<r><a k=" &#9;&#10;&#13;&quot;&lt;&amp;''" j=''"''>&#13;&lt;]]&gt;&amp;é<![CDATA[<&]]]]><![CDATA[>]]><!--<&--><?p <&?><?q?><b></b><![CDATA[]]></a></r>'
SELECT doc, xpath('/a', doc)::text = xpath('/r/a', :'mixed')::text FROM xqpm_split(utf8(:'mixed'), 'a') AS doc;

-- Encodings. A mark or the zeros of UTF-16 overrule the declaration.
CREATE FUNCTION wide(source text, width int, big_endian boolean) RETURNS bytea LANGUAGE sql
RETURN (SELECT string_agg(substr(int4send(unit), CASE WHEN big_endian THEN 4 - width + i ELSE 5 - i END, 1), '' ORDER BY n, half, i)
	FROM string_to_table(source, NULL) WITH ORDINALITY AS chars (c, n),
		unnest(CASE WHEN width = 2 AND ascii(c) > 65535 THEN ARRAY[55232 + ascii(c) / 1024, 56320 + ascii(c) % 1024]
			ELSE ARRAY[ascii(c)] END) WITH ORDINALITY AS units (unit, half),
		generate_series(1, width) AS i);
CREATE FUNCTION declaring(encoding text) RETURNS text LANGUAGE sql
RETURN format('<?xml version="1.0" encoding="%s"?>', encoding);

SELECT rows_of(file, 'é'), count(*)
FROM unnest(ARRAY['', U&'\FEFF']) AS mark, unnest(ARRAY['', E'\r\n \n']) AS blanks,
	unnest(ARRAY['', declaring('utf-8'), declaring('UTF-16')]) AS declaration,
	concat(mark, blanks, declaration, U&'<r><é>€\+01F600</é></r>') AS source,
	unnest(ARRAY[utf8(source), wide(source, 2, true), wide(source, 2, false), wide(source, 4, true), wide(source, 4, false)]) AS file
GROUP BY 1;
SELECT rows_of(utf8(U&'\FEFF' || declaring('ISO-8859-1') || '<a>é</a>'), 'a');
SELECT label, rows_of(convert_to(repeat(E'\n', 70000) || declaring(label) || '<a>' || words || '</a>', encoding), 'a')
FROM (VALUES ('ISO-8859-1', 'LATIN1', 'Müller'), ('latin-1', 'LATIN1', 'Müller'), ('windows-1252', 'WIN1252', '“€”'),
	('KOI8-R', 'KOI8R', 'мир'), ('Shift_JIS', 'SJIS', '日本'), ('GB18030', 'GB18030', '中文')) AS cases (label, encoding, words);
SELECT xqpm_split(utf8(E'<a k="1\r\n2">x\r\ny\rz<![CDATA[\r\n]]></a>'), 'a')::text = E'<a k="1 2">x\ny\nz<![CDATA[\n]]></a>';

-- The file is read 65,536 bytes at a time. Each byte of a record falls on that edge once.
\set piece '<a k="é>">日&#233;&e;\r\n<![CDATA[日]]]]><![CDATA[>\r\n]]><!--é''--><?p é?></a>'
SELECT rows_of(file, 'a'), count(*)
FROM generate_series(65400, 65536) AS padding,
	concat(rpad('<!DOCTYPE r [<!ENTITY e "x">]><r>', padding), :'piece', '</r>') AS source,
	unnest(ARRAY[utf8(source), convert_to(declaring('EUC-JP') || source, 'EUC_JP')]) AS file
GROUP BY 1;
SELECT rows_of(utf8('<!DOCTYPE a [<!--' || repeat(' ]>', 70000) || ' it''s --><!ENTITY e "x">]><a>&e;</a>'), 'a');
SELECT xqpm_split(utf8(source), 'a')::text = source FROM concat('<a><![CDATA[', repeat('é>]', 100000), ']]></a>') AS source;

-- Entities are expanded, and the defaults in the DOCTYPE applied.
SELECT xqpm_split('<!DOCTYPE r [<!ENTITY % p "<!ENTITY u ''&#252;''>"> %p; <!ENTITY m "M&u;ller &amp; Co"> <!ENTITY none "">
	<!ENTITY two "<a>&m;</a><a/>"> <!ENTITY lt "&#38;#60;"> <!ATTLIST b d CDATA "&u;">]>
	<r><a k="&m;">&m;&none;&lt;<b/><b d=""/></a>&two;&two;</r>', 'a');

-- Others come from the argument. The file's own declaration comes first.
\set dtd '\n<?xml version="1.0" encoding="ISO-8859-1"?><!ENTITY % f "a|b"><!ELEMENT r (%f;)*><!ENTITY u "ü"><!ENTITY m "M&u;ller"><!ENTITY x SYSTEM "x">'
SELECT rows_of(utf8(doctype || '<r><a k="&u;">&m;</a></r>'), 'a', given)
FROM unnest(ARRAY[:'dtd', NULL]) AS given, unnest(ARRAY['', '<!DOCTYPE r SYSTEM "dblp.dtd">', '<!DOCTYPE r [<!ENTITY u "ue">]>',
	'<!DOCTYPE r [<!ENTITY % more SYSTEM "more.ent">%more;]>', '<!DOCTYPE r [<!ENTITY m SYSTEM "m.txt">]>']) AS doctype;
SELECT xqpm_split(utf8(E'<!DOCTYPE r SYSTEM "dblp.dtd">\n<r><a/>\n<skipped>&uuml;</skipped></r>'), 'a');
SELECT rows_of('<a>&x;</a>', 'a', :'dtd'), rows_of('<a/>', 'a', '');
SELECT xqpm_split('<a/>', 'a', E'\n\n<!ENTITY u "x">\n<!ENTITY>');
SELECT xqpm_split('<a/>', 'a', 'dblp.dtd');

-- The server's PG_VERSION is there to be read, but it is not.
SELECT rows_of(utf8(source), 'a') FROM unnest(ARRAY['<!DOCTYPE a [<!ENTITY v SYSTEM "PG_VERSION">]><a>&v;</a>',
	'<!DOCTYPE a [<!ENTITY v SYSTEM "PG_VERSION"><!ENTITY w "&v;">]><a k="&w;"/>',
	'<!DOCTYPE a [<!ENTITY % v SYSTEM "PG_VERSION">%v;]><a/>', '<!DOCTYPE a SYSTEM "PG_VERSION"><a/>']) AS source;

-- Entities that multiply the text are refused, while many ordinary ones are not.
CREATE TABLE laughs AS
SELECT '<!ENTITY e0 "ha">' || string_agg(format('<!ENTITY e%s "%s">', n, repeat(format('&e%s;', n - 1), 10)), '') AS entities
FROM generate_series(1, 10) AS n;
SELECT left(rows_of(utf8(source), 'a', dtd), 5) FROM laughs, format('<!ENTITY e "%s">', repeat('x', 50000)) AS long, LATERAL (VALUES
	('<!DOCTYPE a [' || entities || ']><a>&e10;</a>', NULL),
	('<!DOCTYPE a [' || entities || ']><a k="&e10;"/>', NULL),
	('<a>&e10;</a>', entities),
	('<a/>', replace(replace(entities, 'ENTITY', 'ENTITY %'), '&', '%')),
	('<!DOCTYPE a [<!ENTITY e "&f;"><!ENTITY f "&e;">]><a>&e;</a>', NULL),
	('<r>' || repeat('<a>&e;</a>', 50000) || '</r>', long),
	('<r>' || repeat('<a k="&e;"/>', 50000) || '</r>', long),
	('<!DOCTYPE r [<!ATTLIST a k CDATA "' || repeat('x', 50000) || '">]><r>' || repeat('<a/>', 50000) || '</r>', NULL)
) AS cases (source, dtd);
SELECT count(*) FROM xqpm_split(utf8('<r>' || repeat('<a>&e;</a>', 50000) || '</r>'), 'a', format('<!ENTITY e "%s">', repeat('x', 500)));

-- Each fault has its line and cause. Two blank lines come first.
SELECT rows_of(utf8(E'\r\n\r' || source), 'a') FROM unnest(ARRAY[
	E'<?xml version="1.0"?>\n<r>\n<a>\n</b></r>', E'<r>\n<a>\ntext', E'<r>\n<a><![CDATA[\n', E'<a/>\n<a/>', '', '<!-- -->', '{"a": 1}',
	E'<a>\nR&D</a>', E'<a>\nR & D;</a>', '<a k=1/>', '<a k="1" k="2"/>', E'<a>\n\x01</a>', '<a>&#0;</a>', '<?xml version=1.0?><a/>',
	E'<!DOCTYPE a [<!ENTITY e "<b>">]>\n<a>&e;</a>', '<!DOCTYPE a [<!ENTITY e "x>]><a/>',
	declaring('klingon') || '<a/>', declaring('ASCII//IGNORE') || '<a/>', declaring('US-ASCII') || E'\n<a>é</a>']) AS source;
SELECT rows_of(file, 'a') FROM unnest(ARRAY[
	utf8('<r>' || repeat(E'<a/>\r\n', 20000)) || '\xe9'::bytea || '</r>', utf8(E'<r>\n</x>\n') || '\xe9'::bytea,
	utf8(E'<a/>\n') || '\xc3'::bytea, utf8(E'<a>\n') || '\x00'::bytea, wide(E'<a>\n', 2, false) || '\x0000'::bytea,
	wide(E'\n<a>\n', 2, false) || '\x00d84100'::bytea, wide('<a/>', 2, true) || '\x00'::bytea, '\x1f8b0800']) AS file;
SELECT xqpm_split('<a>caf\351</a>', 'a');
SELECT rows_of(utf8(E'<a>\n' || opening || repeat('xxxxxxxxxx', 1100000)), 'a') FROM unnest('{R&D, <!--}'::text[]) AS opening;

-- A DTD need not be valid. libxml2 reports that by another route than its other errors.
SELECT rows_of(utf8('<!DOCTYPE a [' || dtd || ']><a/>'), NULL), rows_of('<a/>', NULL, dtd),
	rows_of(utf8(format('<!DOCTYPE a [<!ENTITY %% p %L>%%p;]><a/>', dtd)), 'a'),
	rows_of(utf8('<!DOCTYPE a [' || dtd || E']>\n<a></b>'), 'a')
FROM unnest(ARRAY['<!ATTLIST a state (open|paid|open) #IMPLIED>', '<!ATTLIST a k NOTATION (n|n) #IMPLIED>',
	'<!ELEMENT a ANY><!ELEMENT a EMPTY>', '<!ATTLIST a i ID #IMPLIED j ID #IMPLIED xml:id CDATA #IMPLIED>',
	'<!ENTITY lt "x"><!ENTITY e "1"><!ENTITY e "2">', '<?xml-p?>']) AS dtd;
SELECT xqpm_split('<!DOCTYPE order [<!ATTLIST order state (open|paid|open) #IMPLIED>]><order/>', NULL);

-- A late fault returns no row at all.
INSERT INTO loaded SELECT xqpm_split(utf8('<r>' || repeat('<a/>', 50000)), 'a') LIMIT 1;
SELECT count(*) FROM loaded;

-- What stock xpath() would not read comes with a warning.
CREATE FUNCTION stock_reads(doc xml) RETURNS boolean LANGUAGE plpgsql SET xqpm.enable_rewrite = off AS $$
BEGIN
	RETURN xpath_exists('/*', doc);
EXCEPTION WHEN OTHERS THEN
	RETURN false;
END $$;
SELECT doc, doc::text::xml IS DOCUMENT, stock_reads(doc) FROM unnest(ARRAY['<a><p:b/></a>', '<a xmlns="not a uri"/>', '<a xmlns="urn:a&amp;b&amp;c"/>',
	'<a xmlns="urn:données"/>', '<a xml:id="1"/>', '<a xml:id="i"><b xml:id="i"/></a>', '<r><a xml:id="i"/><a xml:id="i"/></r>']) AS source,
	xqpm_split(source, 'a') AS doc;
SELECT xqpm_split('<p:a><b q:k="1"/></p:a>', NULL, '<!ATTLIST p:a xmlns:p CDATA #FIXED "urn:p" xmlns:q CDATA "urn:q" xmlns CDATA "urn:d" k CDATA "v">');

-- The limits are those of an xml column.
SELECT left(rows_of(utf8(repeat('<a>', n) || repeat('</a>', n)), 'a'), 80) FROM generate_series(256, 257) AS n;
SELECT length(doc::text), xml_is_well_formed_content(source), stock_reads(doc)
FROM concat('<a>', repeat('xxxxxxxxxx', 1100000), '</a>') AS source, xqpm_split(source, 'a') AS doc;
SELECT left(rows_of(utf8(source), 'a'), 80), xml_is_well_formed_content(source) FROM concat('<a>', repeat('xxxxxxxxé', 1100000), '</a>') AS source;

-- Documents that follow each other share nothing, and lines go on counting.
SELECT rows_of(utf8(source), NULL) FROM unnest(ARRAY[E'<?xml version="1.0"?>\n<a/><!--c-->\n<?xml version="1.0"?>\n<b/>\n',
	U&'<a/>\FEFF<!DOCTYPE b [<!ENTITY e "x">]><b>&e;</b><c/>', E'<!DOCTYPE a [<!ENTITY e "x">]><a/>\n<b>&e;</b>',
	E'\n<a>\n</a>\n\n<b/>\n<c></d>', E'<a/>\ntext', '<a/><', '<a/><!-- -- -->', '<a/></a>',
	declaring('latin1') || E'<a/>\n' || declaring('UTF-8') || '<a/>', declaring('latin1') || '<a/>' || declaring('LATIN1') || '<a/>']) AS source;
SELECT array_agg(doc) = (SELECT array_agg(found::text) FROM xqpm_split(string_agg(declaring('UTF-8') || doc, E'\n'), NULL) AS found)
FROM generate_series(1, 1500) AS n, format('<a n="%s">é%s</a>', n, repeat('x', n % 700)) AS doc;

-- Text and xml are decoded already. Untyped arguments are bytea, as in 0.1.0.
SELECT xqpm_split(source, 'a'), xqpm_split(source::varchar, 'a'::text), xqpm_split(source::xml, NULL)
FROM concat(declaring('ISO-8859-1'), '<a>é\101</a>') AS source;
SELECT xqpm_split('<a>\101</a>', 'a'), xqpm_split('<a>\101</a>', 'a'::text), xqpm_split('<a>\101</a>', 'a'::varchar, NULL),
	xqpm_split(record => NULL, file => '<a>\101</a>');
PREPARE untyped AS SELECT xqpm_split($1, $2, $3);
SELECT parameter_types FROM pg_prepared_statements WHERE name = 'untyped';
DEALLOCATE untyped;
SELECT xqpm_split(utf8(declaring('ISO-8859-1') || '<a>café</a>'), 'a');
SELECT count(*) FROM xqpm_split('<r>' || repeat('<a>' || repeat('x', 1000) || '</a>', 1000) || '</r>', NULL);

-- A bad character costs its record, or is dropped. In CDATA and comments, a reference is only text.
\set flawed '<r><a>1</a>\n<a>x\013y</a><a k="&#x1F;"/>\n<a><![CDATA[&#1;&]]><!--&#1;-->&#9;</a></r>'
SELECT xqpm_split(:'flawed', 'a');
SELECT xqpm_split(:'flawed'::text, 'a', skip_bad => true);
SELECT xqpm_split(utf8(:'flawed' || U&'\FFFF') || '\x00001a'::bytea, 'a', drop_control => true);
SELECT xqpm_split(E'<!DOCTYPE a SYSTEM "a?b&c"><a>R&D</a>\n<a>&amp;</a>'::text, NULL, skip_bad => true);
SELECT xqpm_split(E'<r>\n\x01<a/></r>'::text, 'a', skip_bad => true);
SET client_min_messages = error;
SELECT count(*), count(DISTINCT doc::text), min(doc::text)
FROM generate_series(65360, 65540, 3) AS padding,
	xqpm_split(rpad('<r>', padding) || '<a>&#11;</a><a>é<![CDATA[&]]></a><a k="&"/></r>', 'a', skip_bad => true) AS doc;

SET client_min_messages = warning;
DROP SCHEMA split CASCADE;
