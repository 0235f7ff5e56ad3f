-- Text is kept as typed, and the whole grammar is accepted.
SELECT p::xmlpath FROM unnest(ARRAY[
	'/', '.', '//a[b = "x"]/@c', 'child :: a / text ( )', 'div div div', '* * *',
	'a | (b | c)[1]/d', '- - 1.5e2 mod .5', 'processing-instruction("p")', 'declare',
	'namespace::*', 'id("k")/a', '//a[@id = $id]', '//@xml:lang', '//größe',
	'declare namespace p = "urn:""p"; declare default element namespace ''urn:d''; /a/p:*'
]) AS p;
SELECT xmlpath('/p:a', ARRAY[ARRAY['p', 'urn:"p'], ARRAY['q', 'urn:q']]), xmlpath('/a', '{}');

-- An error gives its position in characters, the path and a hint.
SELECT '//größe[a = ]'::text::xmlpath;
SELECT xmlpath('/p:a/q:b', ARRAY[ARRAY['p', 'urn:p']]);
SELECT xmlpath('/a', ARRAY['p', 'urn:p']);

CREATE FUNCTION pg_temp.error_of(p text, ns text[] = '{}') RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM xmlpath(p, ns);
	RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT p, pg_temp.error_of(p) FROM unnest(ARRAY[
	'', '/a/', 'a[1', 'a b', 'a[@b = "x]', 'sideways::a', 'lower-case(a)', 'count()',
	'not(1, 2)', 'count(1)', '1/a', '"a" | b', '$', '.[1]', 'p:', 'declare namespace p "u"; a',
	'declare namespace p = ""; a', U&'a\00A0= 1'
]) AS p;
SELECT ns, pg_temp.error_of('/a', ns::text[])
FROM unnest(ARRAY['{{p,NULL}}', '{{"",u}}', '{{"a;b",u}}', '{{p,""}}']) AS ns;

-- Limits.
SELECT pg_temp.error_of(repeat('a', 65536)) AS longest,
	pg_temp.error_of(repeat('a', 65537)) AS too_long;
SELECT n, pg_temp.error_of(repeat('a[', n) || 'a' || repeat(']', n)) AS predicates
FROM unnest(ARRAY[200, 201]) AS n;
SELECT pg_temp.error_of(repeat('(', 60000));
SELECT pg_temp.error_of('1' || repeat('+1', 30000));
SELECT pg_temp.error_of('a' || repeat(' or a', 10000));

-- The binary form is a version and the text.
SELECT xmlpath_send('/a[b]');
