-- The time to build the index, mining included, and its size.
CREATE TEMP TABLE builds (collection regclass, options text, scan_ms float8, build_ms float8,
	bytes bigint);

-- A stock scan is one of the collection's point queries, which are the cheapest for stock.
DO $$
DECLARE
	q bench.queries;
	options text;
BEGIN
	FOR q IN
		SELECT * FROM (SELECT *, rank() OVER (PARTITION BY collection ORDER BY n)
			FROM bench.queries WHERE class = 'point' OR collection::text = 'plos') AS points WHERE rank <= 3
	LOOP
		FOREACH options IN ARRAY ARRAY['', 'words = none', 'index_values = none, words = none'] LOOP
			INSERT INTO builds
			VALUES (q.collection, options, (bench.time_stock(q)).ms, bench.build_index(q.collection, options),
				pg_relation_size(to_regclass('the_index')));
			COMMIT;
		END LOOP;
	END LOOP;
END $$;

CREATE TEMP VIEW medians AS
SELECT collection, coalesce(nullif(options, ''), 'default') AS options,
	bench.median(array_agg(scan_ms)) AS scan_ms, bench.median(array_agg(build_ms)) AS build_ms,
	bench.median(array_agg(build_ms / scan_ms)) AS scans,
	max(bytes) AS bytes, bench.xml_bytes(collection) AS xml_bytes,
	CASE WHEN options LIKE 'index_values%' THEN 5 WHEN options = '' THEN
		('{"dblp": 65, "marc": 30, "alpino": 40, "plos": 45}'::jsonb -> collection::text)::int END AS size_target
FROM builds GROUP BY collection, builds.options ORDER BY collection, builds.options;

\pset title 'Build time in stock scans: median of three'
SELECT collection, options, bench.figure(scan_ms) AS "stock scan ms",
	bench.figure(build_ms) AS "build ms", bench.figure(scans) AS scans, 1.5 AS "at most",
	bench.verdict(scans <= 1.5) AS verdict
FROM medians;

\pset title 'Index size'
SELECT collection, options, xml_bytes / 1024 AS "XML kB", bytes / 1024 AS "index kB",
	bench.figure(100.0 * bytes / xml_bytes) AS "% of XML", size_target AS "at most",
	bench.verdict(100.0 * bytes / xml_bytes <= size_target) AS verdict
FROM medians;
