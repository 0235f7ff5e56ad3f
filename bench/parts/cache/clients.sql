CREATE TEMP TABLE rounds (cache text, one float8 NOT NULL, two float8 NOT NULL);
\copy rounds FROM pstdin csv

\pset title 'The same from one and two clients, in scans a second: medians of the rounds'
SELECT cache, bench.figure(one) AS one, bench.figure(two) AS two, bench.figure(ratio) AS ratio,
	bench.figure(least) || ' to ' || bench.figure(greatest) AS range, target,
	bench.verdict(ratio >= target) AS verdict, (SELECT shared FROM xqpm_stat_cache) AS "shared cache"
FROM (SELECT cache, bench.median(array_agg(one)) AS one, bench.median(array_agg(two)) AS two,
		bench.median(array_agg(two / one)) AS ratio, min(two / one) AS least, max(two / one) AS greatest,
		CASE cache WHEN 'on' THEN 1.7 END AS target
	FROM rounds GROUP BY cache) AS medians
ORDER BY cache DESC;
DROP VIEW bench.marc_fields;
