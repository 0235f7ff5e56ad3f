-- The rows of writes.xml or writes.jsonb go into writes.target. Its index is created while it is
-- empty, so every row takes the insert path.
CREATE SCHEMA writes;
CREATE TABLE writes.loads (collection text, type text, way text, plain_ms float8, indexed_ms float8);
CREATE TABLE writes.options (collection text, option text, way text, ms float8, wal float8, base_ms float8, base_wal float8);
CREATE TABLE writes.wal (collection text, type text, way text, indexed boolean, bytes float8,
	documents bigint, xml_bytes float8);
CREATE TABLE writes.lookups (collection text, class text, segments int, pending bigint,
	fresh_ms float8, used_ms float8);
CREATE TYPE writes.lookup AS (class text, fresh_ms float8, used_ms float8);
CREATE TABLE writes.writers (collection text, type text, indexed boolean, inserts bigint,
	p99_ms float8, worst_ms float8);

CREATE FUNCTION writes.file(type text) RETURNS text LANGUAGE sql
RETURN current_setting('data_directory') || '/bench_rows_' || type;

CREATE PROCEDURE writes.export() LANGUAGE plpgsql AS $$
DECLARE
	type text;
BEGIN
	FOREACH type IN ARRAY '{xml,jsonb}'::text[] LOOP
		EXECUTE format('ALTER TABLE writes.%I ADD PRIMARY KEY (n)', type);
		EXECUTE format('COPY writes.%I TO %L', type, writes.file(type));
	END LOOP;
END $$;

-- Documents of about 160 kB, each of which joins some of the last collection's.
CREATE PROCEDURE writes.make_large() LANGUAGE plpgsql AS $$
BEGIN
	CREATE TABLE writes.large AS
	SELECT xmlelement(name joined, xmlagg((xpath('/*', doc))[1])) AS doc
	FROM (SELECT doc, sum(octet_length(doc::text)) OVER (ORDER BY n) / 160000 AS part FROM writes.xml) AS parts
	GROUP BY part;
END $$;

CREATE PROCEDURE writes.new_target(type text, indexed boolean) LANGUAGE plpgsql AS $$
BEGIN
	DROP TABLE IF EXISTS writes.target;
	EXECUTE format('CREATE TABLE writes.target (n int, doc %s)', type);
	IF indexed THEN
		EXECUTE format('CREATE INDEX ON writes.target USING %s (doc)', CASE type WHEN 'xml' THEN 'mis' ELSE 'gin' END);
	END IF;
END $$;

-- COPY checks each document as it reads it, as any load from outside does. INSERT ... SELECT
-- takes them checked, and even compressed, so it only copies bytes: any index that reads the
-- documents costs it many times over. Single inserts commit one by one.
CREATE PROCEDURE writes.load(type text, way text) LANGUAGE plpgsql AS $$
BEGIN
	IF way = 'COPY' THEN
		EXECUTE format('COPY writes.target FROM %L', writes.file(type));
	ELSIF way = 'INSERT ... SELECT' THEN
		EXECUTE format('INSERT INTO writes.target TABLE writes.%I', type);
	ELSE
		FOR n IN 1..(SELECT count(*) FROM writes.xml) LOOP
			EXECUTE format('INSERT INTO writes.target SELECT * FROM writes.%I WHERE n = $1', type) USING n;
			COMMIT;
		END LOOP;
	END IF;
	COMMIT;
END $$;

CREATE PROCEDURE writes.time_load(type text, way text, indexed boolean, INOUT ms float8) LANGUAGE plpgsql AS $$
DECLARE
	start timestamptz;
BEGIN
	CALL writes.new_target(type, indexed);
	COMMIT;
	start := clock_timestamp();
	CALL writes.load(type, way);
	ms := bench.ms_since(start);
END $$;

-- A load under one setting of an option, beside one under another.
CREATE PROCEDURE writes.compare_options(collection text, option text, base text, other text) LANGUAGE plpgsql AS $$
DECLARE
	way text;
	value text;
	start timestamptz;
	lsn pg_lsn;
	figures float8[];
BEGIN
	FOR way IN SELECT w FROM generate_series(1, 3), unnest('{COPY,single}'::text[]) AS w LOOP
		figures := '{}';
		FOREACH value IN ARRAY ARRAY[other, base] LOOP
			CALL writes.new_target('xml', false);
			EXECUTE format('CREATE INDEX ON writes.target USING mis (doc) WITH (%I = %L)', option, value);
			COMMIT;
			SELECT clock_timestamp(), pg_current_wal_insert_lsn() INTO start, lsn;
			CALL writes.load('xml', way);
			figures := figures || bench.ms_since(start) || (pg_current_wal_insert_lsn() - lsn)::float8;
		END LOOP;
		INSERT INTO writes.options VALUES (collection, option, way, figures[1], figures[2], figures[3], figures[4]);
	END LOOP;
END $$;

CREATE PROCEDURE writes.time_loads(collection text) LANGUAGE plpgsql AS $$
DECLARE
	type text;
	way text;
	plain float8;
	indexed float8;
BEGIN
	FOR type, way IN
		SELECT t, w FROM generate_series(1, 3), unnest('{jsonb,xml}'::text[]) AS t,
			unnest(ARRAY['COPY', 'INSERT ... SELECT']) AS w
	LOOP
		CALL writes.time_load(type, way, false, plain);
		CALL writes.time_load(type, way, true, indexed);
		INSERT INTO writes.loads VALUES (collection, type, way, plain, indexed);
		PERFORM xqpm_verify('writes.target') WHERE type = 'xml' AND way = 'COPY';
	END LOOP;
END $$;

-- Single inserts, until the pending rows have been flushed twice more and are as many again,
-- but for a twentieth.
CREATE PROCEDURE writes.fill_pending() LANGUAGE plpgsql AS $$
DECLARE
	total int := (SELECT count(*) FROM writes.xml);
	pending bigint := 0;
	before bigint;
	most bigint;
	flushes int := 0;
BEGIN
	FOR i IN 0..total LOOP
		INSERT INTO writes.target SELECT * FROM writes.xml WHERE n = 1 + i * 7 % total;
		COMMIT;
		before := pending;
		pending := (SELECT pending_documents FROM xqpm_index_info('writes.target'));
		IF pending < before THEN
			flushes := flushes + 1;
			most := before;
		END IF;
		EXIT WHEN flushes >= 2 AND pending >= 0.95 * most;
	END LOOP;
END $$;

-- An index that single inserts have filled and no VACUUM has seen, beside a new one of its rows.
-- The transaction is read-only, or the look-ups would soon flush the pending rows.
CREATE PROCEDURE writes.time_lookups(name text) LANGUAGE plpgsql AS $$
DECLARE
	q bench.queries;
	fresh record;
	used record;
	times writes.lookup[];
BEGIN
	CALL writes.new_target('xml', true);
	CALL writes.load('xml', 'single');
	CALL writes.fill_pending();
	CREATE TABLE writes.fresh AS TABLE writes.target;
	CREATE INDEX ON writes.fresh USING mis (doc);
	ANALYZE writes.fresh, writes.target;
	COMMIT;
	SET TRANSACTION READ ONLY;
	FOR q IN SELECT * FROM bench.queries WHERE collection = name::regclass AND class IN ('point', 'prefix', 'twig') LOOP
		q.collection := 'writes.fresh';
		fresh := bench.time_count(bench.stock_sql(q), 5);
		q.collection := 'writes.target';
		used := bench.time_count(bench.stock_sql(q), 5);
		IF fresh.found_rows <> used.found_rows THEN
			RAISE '% finds % rows in a fresh index and % in a used one', q.xpath, fresh.found_rows, used.found_rows;
		END IF;
		times := times || (q.class, fresh.ms, used.ms)::writes.lookup;
	END LOOP;
	COMMIT;
	INSERT INTO writes.lookups SELECT name, class, segments, pending_documents, fresh_ms, used_ms
	FROM unnest(times), xqpm_index_info('writes.target');
	DROP TABLE writes.fresh;
END $$;
