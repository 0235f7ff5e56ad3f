-- What the index costs a bulk insert, and a single one.
CREATE TEMP TABLE loads (collection regclass, way text, plain_ms float8, indexed_ms float8);
CREATE TEMP TABLE singles (collection regclass, indexed boolean, ms float8);

-- The index is created on the empty table, so every row goes through its insert path.
CREATE PROCEDURE pg_temp.new_target(indexed boolean) LANGUAGE plpgsql
SET client_min_messages = warning AS $$
BEGIN
	DROP TABLE IF EXISTS target;
	CREATE TABLE target (id text, doc xml);
	IF indexed THEN
		CREATE INDEX ON target USING mis (doc);
	END IF;
END $$;

CREATE PROCEDURE pg_temp.time_load(indexed boolean, statement text, INOUT ms float8)
LANGUAGE plpgsql AS $$
BEGIN
	CALL pg_temp.new_target(indexed);
	COMMIT;
	ms := bench.time_once(statement);
	COMMIT;
END $$;

CREATE PROCEDURE pg_temp.time_singles(collection regclass, indexed boolean) LANGUAGE plpgsql AS $$
DECLARE
	source record;
	start timestamptz;
	times float8[] := '{}';
BEGIN
	CALL pg_temp.new_target(indexed);
	COMMIT;
	FOR source IN EXECUTE format('SELECT id, doc FROM %s', collection) LOOP
		start := clock_timestamp();
		INSERT INTO target VALUES (source.id, source.doc);
		times := times || bench.ms_since(start);
	END LOOP;
	INSERT INTO singles SELECT collection, indexed, unnest(times);
END $$;

-- COPY checks each document as it reads it, as any load from outside does. INSERT ... SELECT
-- takes them checked, and even compressed, so it only copies bytes: any index that reads
-- the documents costs it many times over, and it has no target.
DO $$
DECLARE
	collection regclass;
	file text := current_setting('data_directory') || '/bench_rows';
	way text;
	statement text;
	plain float8;
	indexed float8;
BEGIN
	FOR collection IN SELECT DISTINCT q.collection FROM bench.queries AS q LOOP
		EXECUTE format('COPY %s TO %L', collection, file);
		FOR way, statement IN
			SELECT w, s FROM generate_series(1, 3), (VALUES
				('COPY', format('COPY target FROM %L', file)),
				('INSERT ... SELECT', format('INSERT INTO target TABLE %s', collection))) AS ways (w, s)
		LOOP
			CALL pg_temp.time_load(false, statement, plain);
			CALL pg_temp.time_load(true, statement, indexed);
			INSERT INTO loads VALUES (collection, way, plain, indexed);
		END LOOP;
		CALL pg_temp.time_singles(collection, false);
		CALL pg_temp.time_singles(collection, true);
		PERFORM xqpm_verify('target');
	END LOOP;
END $$;
DROP TABLE target;

\pset title 'Bulk insert with the index, in times without it: median of three'
SELECT collection, way, bench.figure(plain) AS "plain ms", bench.figure(indexed) AS "indexed ms",
	bench.figure(ratio) AS times, target AS "at most", bench.verdict(ratio <= target) AS verdict
FROM (
	SELECT collection, way, bench.median(array_agg(plain_ms)) AS plain,
		bench.median(array_agg(indexed_ms)) AS indexed,
		bench.median(array_agg(indexed_ms / plain_ms)) AS ratio,
		CASE WHEN collection::text = 'dblp' AND way = 'COPY' THEN 3 END AS target
	FROM loads GROUP BY collection, way) AS medians
ORDER BY collection, way;

\pset title 'Single inserts, in ms, without their commit'
SELECT collection, indexed, bench.figure(bench.median(array_agg(ms))) AS median,
	bench.figure(percentile_cont(0.99) WITHIN GROUP (ORDER BY ms)) AS "99th percentile",
	bench.figure(max(ms)) AS worst
FROM singles GROUP BY collection, indexed ORDER BY collection, indexed;
