-- The planner's row estimate for each query, against the rows that it finds.
CREATE TEMP TABLE estimates (collection regclass, factor float8);

-- The planner never estimates less than one row.
CREATE FUNCTION pg_temp.factor(q bench.queries) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	plan json;
	ratio float8;
BEGIN
	EXECUTE format('EXPLAIN (ANALYZE, FORMAT JSON) SELECT FROM %s WHERE xpath_exists(%L, doc, %L)',
		q.collection, q.xpath, q.namespaces) INTO plan;
	ratio := (plan #>> '{0,Plan,Plan Rows}')::float8 / greatest((plan #>> '{0,Plan,Actual Rows}')::float8, 1);
	RETURN greatest(ratio, 1 / ratio);
END $$;

SELECT format('DO $$ BEGIN PERFORM bench.build_index(%L); END $$', collection),
	format('INSERT INTO estimates SELECT collection, pg_temp.factor(q) FROM bench.queries AS q
		WHERE collection = %L::regclass', collection)
FROM bench.queries GROUP BY collection \gexec

\pset title 'Row estimates within 3 times of the truth'
SELECT coalesce(collection::text, 'all') AS collection, count(*) AS queries,
	round(avg((factor <= 3)::int), 2) AS share, CASE WHEN collection IS NULL THEN 0.9 END AS target,
	CASE WHEN collection IS NULL THEN bench.verdict(avg((factor <= 3)::int) >= 0.9) END AS verdict
FROM estimates GROUP BY ROLLUP (estimates.collection) ORDER BY estimates.collection;
