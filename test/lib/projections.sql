-- For the tests of projections, which compare statements with stock's functions on a sequential scan.

-- The rows of a statement, sorted. What it changes is undone.
CREATE FUNCTION rows_of(statement text, rewrite boolean) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	found_rows text[] := '{}';
	r record;
BEGIN
	PERFORM set_config('xqpm.enable_rewrite', rewrite::text, true);
	IF NOT rewrite THEN
		SET LOCAL enable_seqscan = on;
	END IF;
	FOR r IN EXECUTE statement LOOP
		found_rows := found_rows || r::text;
	END LOOP;
	RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
	RETURN ARRAY(SELECT unnest(found_rows) ORDER BY 1);
END $$;

CREATE FUNCTION projection_scans(statement text, options text = 'COSTS OFF') RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE format('EXPLAIN (%s, FORMAT JSON) %s', options, statement) INTO plan;
	RETURN QUERY SELECT jsonb_path_query(plan, 'strict $.** ? (@."Custom Plan Provider" == "Projection Scan")');
END $$;

-- Fails unless a statement gives these rows. Says how many, and whether it scans projections.
CREATE FUNCTION compare(statement text, expected text[]) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	got text[] := rows_of(statement, true);
BEGIN
	IF got <> expected THEN
		RAISE 'got % rows where stock has %: % for %', cardinality(got), cardinality(expected),
			ARRAY(SELECT unnest(got) EXCEPT ALL SELECT unnest(expected) LIMIT 2),
			ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(got) LIMIT 2);
	END IF;
	RETURN format('%s rows from %s', cardinality(got),
		CASE WHEN EXISTS (SELECT FROM projection_scans(statement)) THEN 'projections' ELSE 'documents' END);
END $$;

CREATE FUNCTION compare(statement text) RETURNS text LANGUAGE sql RETURN compare(statement, rows_of(statement, false));

-- What EXPLAIN ANALYZE says of a statement's projection scans.
CREATE FUNCTION reads(statement text) RETURNS text LANGUAGE sql AS $$
	SELECT format('%s heap fetches, %s documents read', sum((scan -> 'Heap Fetches')::numeric), sum((scan -> 'Documents Read')::numeric))
	FROM projection_scans(statement, 'ANALYZE') AS scan
$$;
