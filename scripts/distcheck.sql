-- The main job, for an installed xqpm. Raises an error if any part of it is wrong.
CREATE EXTENSION xqpm VERSION '0.1.0';
ALTER EXTENSION xqpm UPDATE TO :'version';
DROP EXTENSION xqpm;
CREATE EXTENSION xqpm VERSION :'version';
CREATE TABLE papers AS
SELECT n AS id, format('<article><year>%s</year><author>A%s</author></article>', 2000 + n % 25, n % 500)::xml AS doc
FROM generate_series(0, 4999) AS n;
CREATE INDEX ON papers USING mis (doc);
ANALYZE papers;
CREATE TABLE queries (query) AS VALUES ('/article[year > 2019]/author'), ('/article/author');

DO $job$
DECLARE
	query text := $$SELECT count(*) FROM papers WHERE xpath_exists('/article[author = "A7"]', doc)$$;
	plan json;
	matches bigint;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	ASSERT plan::text LIKE '%papers_doc_idx%', 'xpath_exists does not use the index';
	EXECUTE query INTO matches;
	ASSERT matches = 10, format('xpath_exists finds %s rows', matches);
	ASSERT ARRAY(SELECT pattern FROM xqpm_mine('queries', min_support => 1)) = ARRAY['/article/author'::qpt],
		'xqpm_mine finds other patterns';
END $job$;
