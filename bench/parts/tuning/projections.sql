-- Reports under the default tracking: what xqpm_tune says of its projections, against what they do.
CREATE TEMP TABLE reports (collection regclass, statement text);
CREATE TEMP TABLE predictions (collection regclass, gain float8, bytes float8, before_ms float8, after_ms float8,
	built_bytes float8);

-- Counts by each of a collection's three commonest short fields.
INSERT INTO reports
SELECT collection, format('SELECT count(DISTINCT value::text) FROM %s, unnest(xpath(%L, doc, %L)) AS value',
	collection, path, namespaces)
FROM (SELECT DISTINCT collection FROM bench.queries WHERE class IN ('twig', 'repeat', 'real')) AS collections,
	bench.namespaces_of(collection) AS namespaces,
	LATERAL (SELECT CASE WHEN at_top THEN '/' ELSE '//' END || owner || '/' || field AS path
		FROM bench.fields(collection, namespaces) GROUP BY at_top, owner, field HAVING avg(length(value)) BETWEEN 1 AND 40
		ORDER BY count(DISTINCT document) DESC, count(*), 1 LIMIT 3) AS fields;

CREATE PROCEDURE pg_temp.predict(relation regclass) LANGUAGE plpgsql AS $$
DECLARE
	said record;
	before record;
	after record;
BEGIN
	PERFORM bench.build_index(relation), xqpm_flush_log();
	DELETE FROM xqpm_log;
	SET LOCAL xqpm.enable_cache = off;
	SELECT sum(ms) AS ms, sum(found_rows) AS answer INTO before
	FROM reports, bench.time_count(statement, 3) WHERE collection = relation;
	PERFORM xqpm_refresh();
	SELECT gain * changed::int AS gain, bytes * changed::int AS bytes INTO said FROM xqpm_tune('the_index');
	REINDEX INDEX the_index;
	SET LOCAL xqpm.track = 'none';
	SELECT sum(ms) AS ms, sum(found_rows) AS answer INTO after
	FROM reports, bench.time_count(statement, 3) WHERE collection = relation;
	ASSERT after.answer = before.answer, 'projections changed an answer';
	INSERT INTO predictions
	SELECT relation, said.gain, said.bytes, before.ms, after.ms, projection_bytes FROM xqpm_index_info('the_index');
	DELETE FROM xqpm_log;
END $$;

SELECT DISTINCT format('CALL pg_temp.predict(%L)', collection) FROM reports \gexec

\pset title 'Projections for three reports: what xqpm_tune said, against the result'
SELECT collection, bench.figure(before_ms) AS "untuned ms", bench.figure(after_ms) AS "tuned ms",
	round(100 * gain) AS "% predicted", round(100 * (1 - after_ms / before_ms)) AS "% saved",
	round(bytes / 1024) AS "kB predicted", round(built_bytes / 1024) AS "kB built"
FROM predictions ORDER BY collection;
