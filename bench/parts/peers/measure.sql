-- Times of each query on each system. A peer's time counts only if its answer is right.
DROP SCHEMA IF EXISTS peers CASCADE;
CREATE SCHEMA peers;
CREATE TABLE peers.timings (n int, system text, ms float8);
CREATE TABLE peers.jsonpaths (n int, path text);

CREATE PROCEDURE peers.time(q bench.queries, system text, statement text, must_agree boolean)
LANGUAGE plpgsql AS $$
DECLARE
	result record := bench.time_count(statement, CASE system WHEN 'stock' THEN 1 ELSE 3 END);
BEGIN
	UPDATE bench.queries SET matches = coalesce(matches, result.found_rows) WHERE n = q.n RETURNING * INTO q;
	IF result.found_rows = q.matches THEN
		INSERT INTO peers.timings VALUES (q.n, system, result.ms);
	ELSIF must_agree THEN
		RAISE '% finds % rows of %, not %, for %', system, result.found_rows, q.collection, q.matches, q.xpath;
	END IF;
END $$;

-- Stock scans take about equally long, so one of each class is enough where answers are known.
CREATE PROCEDURE peers.time_stock(source regclass) LANGUAGE plpgsql SET xqpm.enable_rewrite = off AS $$
DECLARE
	q bench.queries;
BEGIN
	FOR q IN SELECT * FROM bench.queries WHERE collection = source AND (matches IS NULL OR
		n IN (SELECT min(n) FROM bench.queries GROUP BY collection, class))
	LOOP
		CALL peers.time(q, 'stock', bench.stock_sql(q), true);
	END LOOP;
END $$;

-- For a look-up of one value, the best index for that one path: a B-tree where no document
-- has two values, and else GIN. It is on a copy, so that neither table pays for planning
-- with the other's index.
CREATE PROCEDURE peers.time_by_hand(q bench.queries) LANGUAGE plpgsql SET xqpm.enable_rewrite = off AS $$
DECLARE
	parts text[] := regexp_match(q.xpath, '^(.*)\[([\w:@-]+) ?= ?"([^"]*)"\]$');
	path text := parts[1] || '/' || parts[2] || CASE WHEN parts[2] LIKE '@%' THEN '' ELSE '/text()' END;
	call text := format('xpath(%L, doc%s)', path, ', ' || quote_literal(nullif(q.namespaces, '{}')));
	value text := xmlelement(name v, parts[3])::text;
	name text := 'by_hand_' || left(md5(path), 16);
	repeats boolean;
BEGIN
	IF parts IS NULL OR q.class NOT IN ('point', 'descendant', 'localname', 'broad') THEN
		RETURN;
	END IF;
	value := substr(value, 4, length(value) - 7);
	EXECUTE format('SELECT EXISTS (SELECT FROM %s WHERE doc @? $1)', q.collection)
		INTO repeats USING xmlpath(format('count(%s) > 1', path), q.namespaces);
	IF to_regclass('peers.' || name) IS NULL THEN
		EXECUTE (SELECT coalesce(string_agg('DROP INDEX ' || indexrelid::regclass, '; '), '')
			FROM pg_index WHERE indrelid = 'peers.by_hand'::regclass);
		EXECUTE format(CASE WHEN repeats THEN 'CREATE INDEX %I ON peers.by_hand USING gin ((%s::text[]))'
			ELSE 'CREATE INDEX %I ON peers.by_hand (((%s)[1]::text))' END, name, call);
	END IF;
	SET LOCAL enable_seqscan = off;
	CALL peers.time(q, 'by hand', format(CASE WHEN repeats
		THEN 'SELECT count(*) FROM peers.by_hand WHERE %s::text[] @> ARRAY[%L]'
		ELSE 'SELECT count(*) FROM peers.by_hand WHERE (%s)[1]::text = %L' END, call, value), false);
	SET LOCAL enable_seqscan = on;
END $$;

CREATE PROCEDURE peers.time_indexes(source regclass) LANGUAGE plpgsql AS $$
DECLARE
	q bench.queries;
	translation text;
BEGIN
	FOR q IN SELECT * FROM bench.queries WHERE collection = source ORDER BY xpath LOOP
		CALL peers.time_by_hand(q);
		CALL peers.time(q, 'xqpm', bench.stock_sql(q), true);
		FOR translation IN SELECT path FROM peers.jsonpaths WHERE n = q.n LOOP
			CALL peers.time(q, 'jsonb', format('SELECT count(*) FROM peers.json WHERE doc @? %L', translation), false);
		END LOOP;
		COMMIT;
	END LOOP;
END $$;

-- XQuery refuses a function of several nodes and a comparison of words with numbers, so the
-- second path says what XPath 1.0 does there. BaseX optimises each form in its own cases.
CREATE FUNCTION peers.for_basex(source regclass) RETURNS SETOF text LANGUAGE sql AS $$
	SELECT DISTINCT concat_ws(E'\t', n, matches,
		prolog || format(form, translate(replace(path, '&', '&amp;'), E'\t\r\n', '   ')))
	FROM bench.queries,
		LATERAL (SELECT coalesce(string_agg(
				format('declare namespace %s = "%s"; ', namespaces[i][1], namespaces[i][2]), ''), '')
			FROM generate_subscripts(namespaces, 1) AS i) AS p (prolog),
		unnest(ARRAY[xpath, regexp_replace(
			regexp_replace(xpath, '(starts-with|contains|substring)\(([^,()]+),', '\1((\2)[1],', 'g'),
			'\. ([<>]=?) (\d)', 'number(.) \1 \2', 'g')]) AS path,
		unnest(ARRAY['count(db:open("docs")[%s])', 'count(%s/ancestor::document-node())']) AS form
	WHERE collection = source
$$;
