-- The classes twig, repeat and real as a Zipf workload: run, log, tune, and run fresh draws.
-- Which query is popular is a matter of chance, so this is done for several rankings.
CREATE TEMP TABLE replays (collection regclass, untuned_ms float8, tuned_ms float8, growth float8,
	predicted_gain float8);

CREATE FUNCTION pg_temp.draws(relation regclass, ranking int, count int) RETURNS SETOF bench.queries LANGUAGE sql AS $$
	WITH ranked AS (
		SELECT q, row_number() OVER (ORDER BY md5(xpath || ranking)) AS rank
		FROM bench.queries AS q WHERE collection = relation AND class IN ('twig', 'repeat', 'real')
	), shares AS (
		SELECT q, sum(1.0 / rank) OVER (ORDER BY rank) / sum(1.0 / rank) OVER () AS up_to FROM ranked
	)
	SELECT (chosen.q).*
	FROM (SELECT random() AS r FROM generate_series(1, count)) AS dice,
		LATERAL (SELECT q FROM shares WHERE up_to >= r ORDER BY up_to LIMIT 1) AS chosen
$$;

CREATE FUNCTION pg_temp.replay(queries bench.queries[]) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	q bench.queries;
	found_rows bigint;
	start timestamptz := clock_timestamp();
BEGIN
	FOREACH q IN ARRAY queries LOOP
		EXECUTE bench.stock_sql(q) INTO found_rows;
		IF found_rows <> q.matches THEN
			RAISE '% rows, not %, for %', found_rows, q.matches, q.xpath;
		END IF;
	END LOOP;
	RETURN bench.ms_since(start);
END $$;

CREATE PROCEDURE pg_temp.measure(relation regclass, ranking int) LANGUAGE plpgsql AS $$
DECLARE
	fresh bench.queries[] := ARRAY(SELECT d FROM pg_temp.draws(relation, ranking, 500) AS d);
	untuned_ms float8;
	untuned_bytes float8;
	gain_said float8;
BEGIN
	PERFORM bench.build_index(relation), xqpm_flush_log();
	DELETE FROM xqpm_log;
	COMMIT;
	SET LOCAL xqpm.track = 'values';
	PERFORM pg_temp.replay(ARRAY(SELECT d FROM pg_temp.draws(relation, ranking, 1000) AS d));
	SET LOCAL xqpm.track = 'none';
	PERFORM xqpm_refresh();
	untuned_ms := pg_temp.replay(fresh);
	untuned_bytes := pg_relation_size('the_index');
	SELECT gain * changed::int INTO gain_said FROM xqpm_tune('the_index');
	REINDEX INDEX the_index;
	INSERT INTO replays VALUES (relation, untuned_ms, pg_temp.replay(fresh), pg_relation_size('the_index') / untuned_bytes - 1,
		gain_said);
	DELETE FROM xqpm_log;
END $$;

SELECT setseed(0.75) AS seed \gset
SELECT format('CALL pg_temp.measure(%L, %s)', collection, ranking)
FROM (SELECT DISTINCT collection FROM bench.queries WHERE class IN ('twig', 'repeat', 'real')) AS collections,
	generate_series(1, 5) AS ranking \gexec

\pset title 'Replay of 500 fresh draws under each of five rankings, before and after xqpm_tune'
SELECT collection, bench.figure(sum(untuned_ms)) AS "untuned ms", bench.figure(sum(tuned_ms)) AS "tuned ms",
	bench.figure(sum(untuned_ms) / sum(tuned_ms)) AS "times faster",
	bench.figure(min(untuned_ms / tuned_ms)) AS worst, target,
	bench.verdict(sum(untuned_ms) / sum(tuned_ms) >= target) AS verdict,
	bench.figure(100 * max(growth)) AS "% more index", 10 AS "at most", bench.verdict(max(growth) <= 0.1) AS verdict
FROM replays, LATERAL (SELECT CASE WHEN collection::text = 'alpino' THEN 3 ELSE 1 END AS target) AS targets
GROUP BY collection, target ORDER BY collection;

-- The prediction is for the time of running, and the replay also has that of parsing and planning.
\pset title 'The share of the time that xqpm_tune said it would save, against the replay'
SELECT collection, round(100 * avg(predicted_gain)) AS "% predicted", round(100 * avg(1 - tuned_ms / untuned_ms)) AS "% saved",
	round(100 * max(abs(predicted_gain - (1 - tuned_ms / untuned_ms)))) AS "worst error, points"
FROM replays GROUP BY collection ORDER BY collection;
