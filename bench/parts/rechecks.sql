-- How many rechecks the MIS keys save: the rows that each query leaves to recheck, against
-- the same index with max_edges = 0. There is no target.
CREATE TEMP TABLE variants (n serial, options text);
INSERT INTO variants (options)
VALUES (''), ('index_values = none, words = none'), ('outlines = off'), ('outlines = off, structure_values = ''all''');

CREATE TEMP TABLE rechecks (variant int, with_mis boolean, collection regclass, class text,
	documents bigint);

DO $$
DECLARE
	build record;
BEGIN
	FOR build IN
		SELECT * FROM (SELECT DISTINCT collection FROM bench.queries) AS collections, variants,
			unnest(ARRAY[true, false]) AS with_mis
	LOOP
		PERFORM bench.build_index(build.collection, concat_ws(', ', nullif(build.options, ''),
			CASE WHEN build.with_mis THEN 'max_edges = 4' END));
		INSERT INTO rechecks
		SELECT build.n, build.with_mis, collection, class,
			(SELECT coalesce(sum(documents), 0)
			FROM xqpm_explain(to_regclass('the_index'), xmlpath(xpath, namespaces))
			WHERE kind = 'rechecked')
		FROM bench.queries WHERE collection = build.collection;
		COMMIT;
	END LOOP;
END $$;

\pset title 'Rows rechecked, summed over a class: without MIS keys > with them (share saved)'
WITH sums AS (
	SELECT variant, collection, class,
		sum(documents) FILTER (WHERE NOT with_mis) AS before, sum(documents) FILTER (WHERE with_mis) AS after
	FROM rechecks GROUP BY variant, collection, ROLLUP (class)
)
SELECT rank() OVER (ORDER BY collection, class) AS line,
	concat(collection, ' ', coalesce(class, '(all)')) AS class,
	coalesce(nullif(options, ''), 'default') AS options,
	CASE WHEN before = after THEN before::text
	ELSE format('%s > %s (%s%%)', before, after, round(100 * (before - after) / nullif(before, 0))) END AS rows
FROM sums JOIN variants ON n = variant ORDER BY line, variant
\crosstabview class options rows
