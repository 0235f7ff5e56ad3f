-- How the index fares with a table ten times larger, and with one whose rows are replaced.
-- Only the first collection is used, as ten copies take long to make.
CREATE TEMP TABLE ratios (collection regclass, trial text, figure text, before float8,
	after float8, ratio float8, target int);

-- The median over the point queries of their times in two tables, and of the ratios. Both
-- must give the rows that the collection does.
CREATE PROCEDURE pg_temp.compare_lookups(source regclass, trial text, one regclass, other regclass)
LANGUAGE plpgsql AS $$
DECLARE
	q bench.queries;
	a record;
	b record;
	befores float8[];
	afters float8[];
	quotients float8[];
BEGIN
	FOR q IN SELECT * FROM bench.queries WHERE collection = source AND class = 'point' LOOP
		q.collection := one;
		a := bench.time_count(bench.stock_sql(q), 5);
		q.collection := other;
		b := bench.time_count(bench.stock_sql(q), 5);
		IF a.found_rows <> b.found_rows OR a.found_rows <> q.matches THEN
			RAISE '% finds % rows of % and % of %', q.xpath, a.found_rows, one, b.found_rows, other;
		END IF;
		befores := befores || a.ms;
		afters := afters || b.ms;
		quotients := quotients || b.ms / a.ms;
	END LOOP;
	INSERT INTO ratios VALUES (source, trial, 'look-up ms', bench.median(befores),
		bench.median(afters), bench.median(quotients), 2);
END $$;

CREATE FUNCTION pg_temp.time_build(name text) RETURNS float8 LANGUAGE sql
RETURN bench.time_once(format('REINDEX INDEX %I', name));

CREATE PROCEDURE pg_temp.compare(source regclass, trial text, figure text, before float8,
	after float8, target int) LANGUAGE sql AS $$
	INSERT INTO ratios VALUES (source, trial, figure, before, after, after / before, target)
$$;

-- Nine more copies of each document, with the same names. Each copy marks every text and
-- attribute value as its own, so that there are ten times the keys too.
CREATE PROCEDURE pg_temp.make_large(source regclass) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format($sql$
		CREATE TABLE large AS
		SELECT id, CASE WHEN copy = 0 THEN doc ELSE regexp_replace(
			regexp_replace(doc::text, '([^>\s])</', '\1' || mark || '</', 'g'),
			'( (?!xmlns|version=|encoding=)[\w:]+="[^"<]*)"', '\1' || mark || '"', 'g')::xml END AS doc
		FROM generate_series(0, 9) AS copy, chr(ascii('Q') + copy) AS mark, %s$sql$, source);
	CREATE INDEX large_index ON large USING mis (doc);
END $$;

CREATE PROCEDURE pg_temp.measure_large(source regclass) LANGUAGE plpgsql AS $$
DECLARE
	small float8[];
	large float8[];
BEGIN
	FOR i IN 1..3 LOOP
		small := small || pg_temp.time_build('fresh_index');
		large := large || pg_temp.time_build('large_index');
		COMMIT;
	END LOOP;
	CALL pg_temp.compare(source, 'ten times larger', 'build ms', bench.median(small),
		bench.median(large), 12);
	CALL pg_temp.compare(source, 'ten times larger', 'index kB', pg_relation_size('fresh_index') / 1024,
		pg_relation_size('large_index') / 1024, 12);
	CALL pg_temp.compare_lookups(source, 'ten times larger', 'fresh', 'large');
END $$;

CREATE PROCEDURE pg_temp.replace_half() LANGUAGE plpgsql AS $$
BEGIN
	WITH gone AS (DELETE FROM churned WHERE random() < 0.5 RETURNING *)
	INSERT INTO churned TABLE gone;
END $$;

CREATE PROCEDURE pg_temp.measure_churned(source regclass) LANGUAGE plpgsql AS $$
BEGIN
	PERFORM xqpm_verify('churned');
	CALL pg_temp.compare(source, 'ten rounds of churn', 'index kB', pg_relation_size('fresh_index') / 1024,
		pg_relation_size('churned_index') / 1024, 2);
	CALL pg_temp.compare_lookups(source, 'ten rounds of churn', 'fresh', 'churned');
END $$;

-- VACUUM cannot run in a procedure, so psql runs the steps.
SELECT format(step, collection)
FROM (SELECT collection FROM bench.queries ORDER BY n LIMIT 1) AS first_collection,
	unnest(ARRAY[
		'CREATE TABLE fresh AS TABLE %s; CREATE INDEX fresh_index ON fresh USING mis (doc)',
		'CREATE TABLE churned AS TABLE %s; CREATE INDEX churned_index ON churned USING mis (doc)',
		'CALL pg_temp.make_large(%L)',
		'VACUUM ANALYZE fresh, churned, large',
		'CALL pg_temp.measure_large(%L)'] ||
		ARRAY(SELECT unnest(ARRAY['CALL pg_temp.replace_half()', 'VACUUM ANALYZE churned'])
			FROM generate_series(1, 10)) ||
		ARRAY['CALL pg_temp.measure_churned(%L)', 'DROP TABLE fresh, churned, large'])
	WITH ORDINALITY AS steps (step, n)
ORDER BY n
\gexec

\pset title 'Against the fresh index of the collection'
SELECT collection, trial, figure, bench.figure(before) AS fresh, bench.figure(after) AS "then",
	bench.figure(ratio) AS times, target AS "at most", bench.verdict(ratio <= target) AS verdict
FROM ratios ORDER BY trial, collection, figure;
