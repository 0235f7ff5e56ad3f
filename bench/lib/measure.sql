-- Timing inside the server, for the demo and the benchmark. A collection is a table
-- (id text, doc xml).
CREATE SCHEMA bench;

CREATE TABLE bench.queries (
	n int GENERATED ALWAYS AS IDENTITY,
	collection regclass NOT NULL,
	class text,
	xpath text NOT NULL,
	matches bigint, -- where it is known beforehand
	namespaces text[] NOT NULL DEFAULT '{}'
);

CREATE FUNCTION bench.ms_since(start timestamptz) RETURNS float8 LANGUAGE sql
RETURN 1000 * extract(epoch FROM clock_timestamp() - start);

CREATE FUNCTION bench.median(numbers float8[]) RETURNS float8 LANGUAGE sql
RETURN (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY x) FROM unnest(numbers) AS x);

CREATE FUNCTION bench.time_once(statement text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	start timestamptz := clock_timestamp();
BEGIN
	EXECUTE statement;
	RETURN bench.ms_since(start);
END $$;

-- The median time of a count, parsing and planning included. Past min_runs it is repeated
-- for 50 ms, so that a quick statement gets enough runs.
CREATE FUNCTION bench.time_count(statement text, min_runs int, OUT found_rows bigint, OUT ms float8)
LANGUAGE plpgsql AS $$
DECLARE
	first_start timestamptz := clock_timestamp();
	start timestamptz;
	times float8[] := '{}';
BEGIN
	WHILE cardinality(times) < min_runs OR bench.ms_since(first_start) < 50 LOOP
		start := clock_timestamp();
		EXECUTE statement INTO found_rows;
		times := times || 1000 * date_part('epoch', clock_timestamp() - start);
	END LOOP;
	ms := bench.median(times);
END $$;

CREATE FUNCTION bench.stock_sql(q bench.queries) RETURNS text LANGUAGE sql
RETURN format('SELECT count(*) FROM %s WHERE xpath_exists(%L, doc%s)', q.collection, q.xpath,
	CASE WHEN q.namespaces <> '{}' THEN format(', %L', q.namespaces) END);

CREATE FUNCTION bench.time_stock(q bench.queries, OUT found_rows bigint, OUT ms float8) LANGUAGE sql
SET xqpm.enable_rewrite = off
RETURN bench.time_count(bench.stock_sql(q), 1);

CREATE FUNCTION bench.xml_bytes(collection regclass) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	bytes bigint;
BEGIN
	EXECUTE format('SELECT sum(octet_length(doc::text)) FROM %s', collection) INTO bytes;
	RETURN bytes;
END $$;

-- Builds the index the_index, in place of the last one, and returns the milliseconds.
CREATE FUNCTION bench.build_index(collection regclass, options text = '') RETURNS float8 LANGUAGE sql
SET client_min_messages = warning AS $$
	DROP INDEX IF EXISTS the_index;
	SELECT bench.time_once(format('CREATE INDEX the_index ON %s USING mis (doc) %s', collection,
		CASE WHEN options <> '' THEN format('WITH (%s)', options) END));
$$;

-- Three significant digits, or a whole number.
CREATE FUNCTION bench.figure(x float8) RETURNS numeric LANGUAGE sql
RETURN round(x::numeric, CASE WHEN x >= 100 THEN 0 WHEN x >= 10 THEN 1 WHEN x >= 1 THEN 2 ELSE 3 END);

CREATE FUNCTION bench.verdict(met boolean) RETURNS text LANGUAGE sql
RETURN CASE met WHEN true THEN 'met' WHEN false THEN 'missed' END;

CREATE FUNCTION bench.shorten(line text, width int) RETURNS text LANGUAGE sql
RETURN regexp_replace(regexp_replace(line, '\s+', ' ', 'g'), format('^(.{%s}).{4,}$', width - 3), '\1...');
