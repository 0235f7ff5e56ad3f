-- DBLP papers with two added fields of 1 to 2 kB each. A query asks for some fields of one
-- year's papers. Six groups of fields have 16% of the queries each; the other 4% draw each field
-- by itself, with the paper's probabilities.
SET xqpm.cache_size = '1MB';
SELECT setseed(0.5) AS seed \gset
CREATE TEMP TABLE titles AS SELECT row_number() OVER () AS n, (xpath('/*/title/text()', doc))[1]::text AS title FROM dblp;
CREATE INDEX ON titles (n);
ANALYZE titles;
CREATE FUNCTION pg_temp.prose() RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(title, ' ') FROM titles WHERE n = ANY (ARRAY(
	SELECT floor(random() * (SELECT max(n) FROM titles))::bigint FROM generate_series(1, 14 + floor(random() * 14)::int))));
CREATE TABLE reviewed AS
SELECT (xpath('/*/year/text()', doc))[1]::text::int AS year,
	replace(doc::text, '</inproceedings>', format('<review>%s</review><comments>%s</comments></inproceedings>', pg_temp.prose(), pg_temp.prose()))::xml AS doc
FROM dblp WHERE doc @? '/inproceedings[year >= 2001 and year <= 2020]' ORDER BY random() LIMIT 2000;
CREATE INDEX ON reviewed (year);
VACUUM (FREEZE, ANALYZE) reviewed;

CREATE TEMP TABLE groups (n serial, fields text[]);
INSERT INTO groups (fields) VALUES ('{title,author}'), ('{title,booktitle,pages}'), ('{@key,ee}'), ('{author,crossref}'), ('{url,pages,@key}'), ('{booktitle,ee,url}');
CREATE FUNCTION pg_temp.some_fields() RETURNS text[] LANGUAGE sql
RETURN CASE WHEN random() < 0.96 THEN (SELECT fields FROM groups ORDER BY random() LIMIT 1) ELSE 'year'::text || ARRAY(
	SELECT field FROM (VALUES ('@key', 0.1), ('author', 0.7), ('title', 0.9), ('pages', 0.5), ('crossref', 0.4), ('booktitle', 0.7),
		('ee', 0.5), ('url', 0.2), ('review', 0.1), ('comments', 0.1)) AS odds (field, p) WHERE random() < p) END;
CREATE TEMP TABLE workload AS
SELECT n, (SELECT string_agg('/inproceedings/' || field, ' | ') FROM unnest(fields) AS field) AS paths,
	format('SELECT sum(%s) FROM reviewed WHERE year = %s',
		(SELECT string_agg(format('cardinality(xpath(%L, doc))', '/inproceedings/' || field), ' + ') FROM unnest(fields) AS field),
		2001 + floor(random() * 20)) AS statement
FROM (SELECT n, pg_temp.some_fields() AS fields FROM generate_series(1, 4000) AS n OFFSET 0) AS drawn;

INSERT INTO xqpm_patterns (relation, xml_column, pattern, edges, frequency, support)
SELECT 'reviewed', 'doc', pattern, edges, frequency, support FROM xqpm_mine('workload', 0.1, 'paths', keep => 'maximal');

CREATE FUNCTION pg_temp.replay(policy text, size text, queries int, OUT ms float8, OUT saved float8) LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('xqpm.enable_cache', (policy <> 'off')::text, true), set_config('xqpm.cache_size', size, true),
		set_config('xqpm.cache_policy', replace(policy, 'off', 'lru'), true), xqpm_cache_reset();
	ms := (SELECT avg(bench.time_once(statement)) FROM workload WHERE n <= queries);
	saved := (SELECT cost_saving_ratio FROM xqpm_stat_cache);
END $$;

\pset title 'Average ms for a query (and cost-saving ratio). The paper finds the FQPT policies 3 to 4 times faster than the plain ones.'
SELECT format('%s queries, %s', queries, size) AS run, policy, format('%s (%s)', bench.figure(ms), round(saved::numeric, 2)), place
FROM (VALUES (1000, '1MB'), (2000, '1MB'), (4000, '512kB'), (4000, '1MB'), (4000, '2MB'), (4000, '4MB')) AS runs (queries, size),
	unnest('{off,lru,mru,fqpt_lru,fqpt_mru}'::text[]) WITH ORDINALITY AS policies (policy, place), pg_temp.replay(policy, size, queries)
\crosstabview 1 2 3 4
DELETE FROM xqpm_patterns;
DROP TABLE reviewed;
