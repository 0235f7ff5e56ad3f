-- Timing the statements of one file, and checking their answers.
CREATE TABLE bench.statements (
	n int GENERATED ALWAYS AS IDENTITY,
	collection text,
	stage text,
	place int, -- in its file
	class text,
	statement text,
	stock float8,
	by_hand float8,
	basex float8,
	xqpm float8,
	first_row text,
	is_right boolean
);

CREATE TABLE bench.indexes (collection text, stage text, xml_bytes float8, bytes bigint, projection_bytes bigint,
	projections text);

-- The rows are sorted unless the statement has an order of its own.
CREATE FUNCTION bench.answer(statement text, rewrite boolean) RETURNS text[] LANGUAGE plpgsql
SET xqpm.enable_cache = off AS $$
DECLARE
	found_rows text[];
	outermost text := statement;
BEGIN
	WHILE outermost ~ '\([^()]*\)' LOOP
		outermost := regexp_replace(outermost, '\([^()]*\)', ' ', 'g');
	END LOOP;
	PERFORM set_config('xqpm.enable_rewrite', rewrite::text, true);
	EXECUTE format('SELECT ARRAY(SELECT r::text FROM (%s) AS r %s)', statement,
		CASE WHEN outermost !~* '\morder by\M' THEN 'ORDER BY 1' END) INTO found_rows;
	RETURN found_rows;
END $$;

-- The median of as many runs as fit into 100 ms, and of at least one.
CREATE FUNCTION bench.time_statement(statement text, rewrite boolean) RETURNS float8 LANGUAGE plpgsql
SET xqpm.enable_cache = off AS $$
DECLARE
	start timestamptz := clock_timestamp();
	times float8[] := '{}';
BEGIN
	PERFORM set_config('xqpm.enable_rewrite', rewrite::text, true);
	WHILE times = '{}' OR bench.ms_since(start) < 100 LOOP
		times := times || bench.time_once(statement);
	END LOOP;
	RETURN bench.median(times);
END $$;

-- The three sides take turns, so that a change in the machine's speed affects them alike.
CREATE PROCEDURE bench.measure_statements(collection text, stage text, script text, classes text) LANGUAGE sql AS $$
	INSERT INTO bench.statements (collection, stage, place, class, statement, first_row, is_right, stock, xqpm, by_hand)
	SELECT collection, stage, place, line[1], line[2], answer[1], answer = bench.answer(line[2], true), times.*
	FROM (SELECT * FROM regexp_matches(script, '^-- (\w+)\n(.+)\n(.+)$', 'gn') WITH ORDINALITY AS lines (line, place)
			WHERE classes = '' OR line[1] = ANY (string_to_array(classes, ' ')) OFFSET 0) AS chosen,
		bench.answer(line[2], false) AS answer, LATERAL (
		SELECT bench.median(array_agg(stock) FILTER (WHERE stock > 0)), bench.median(array_agg(xqpm)), bench.median(array_agg(by_hand))
		FROM (SELECT CASE WHEN turn = 2 OR stage = 'untuned' THEN bench.time_statement(line[2], false) END AS stock,
				bench.time_statement(line[2], true) AS xqpm,
				bench.time_statement(line[3], false) AS by_hand
			FROM generate_series(1, 3) AS turn) AS turns) AS times
$$;

CREATE FUNCTION bench.fill_in(xquery text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	query text := substring(xquery FROM '\{\{(.*?)\}\}');
	value text;
BEGIN
	IF query IS NULL THEN
		RETURN xquery;
	END IF;
	EXECUTE query INTO value;
	RETURN bench.fill_in(replace(xquery, '{{' || query || '}}', value));
END $$;

-- The input of peers/basex.pl.
CREATE FUNCTION bench.for_basex(name text, script text) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT concat_ws(E'\t', n, translate(first_row, '()"', ''), bench.fill_in(line[2]))
	FROM regexp_matches(script, '^(\d+) (.+)$', 'gn') AS line JOIN bench.statements ON place = line[1]::int
	WHERE collection = name AND stage = 'untuned'
$$;
