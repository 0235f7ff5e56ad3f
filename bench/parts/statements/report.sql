-- The tables of the part "statements".
CREATE TEMP VIEW results AS
SELECT *, stock / xqpm AS gain, class IN ('facet', 'report', 'top', 'join') AS extracts FROM bench.statements;

\pset title 'An untuned index: median ms, with the result cache off'
SELECT collection, class, bench.figure(stock) AS stock, bench.figure(by_hand) AS "by hand",
	bench.figure(basex) AS "BaseX", bench.figure(xqpm) AS xqpm, bench.figure(gain) AS "times stock",
	CASE WHEN extracts THEN bench.verdict(gain >= 8 OR xqpm <= 3 * by_hand) END AS "8, or 3 times by hand",
	bench.shorten(statement, 70) AS statement
FROM results WHERE stage = 'untuned' ORDER BY n;

\pset title 'Times faster than stock'
SELECT classes, coalesce(collection, 'all') AS collection, count(*) AS statements, bench.figure(min(gain)) AS least,
	bench.figure(bench.median(array_agg(gain))) AS median, target,
	bench.verdict(bench.median(array_agg(gain)) >= target) AS verdict
FROM results JOIN (VALUES ('{facet,report,top,join}'::text[], 20), ('{order,absent,words}', 200)) AS goals (classes, target)
	ON class = ANY (classes) AND stage = 'untuned'
GROUP BY classes, target, ROLLUP (collection) ORDER BY 1, results.collection;

\pset title 'A tuned index: median ms'
SELECT r.stage, r.collection, r.class, bench.figure(r.stock) AS stock, bench.figure(r.by_hand) AS "by hand",
	bench.figure(r.xqpm) AS xqpm, bench.figure(u.xqpm) AS unmined, bench.figure(r.gain) AS "times stock",
	bench.figure(r.xqpm / r.by_hand) AS "times by hand",
	bench.verdict(CASE
		WHEN r.class IN ('facet', 'report') THEN r.xqpm <= 4 * r.by_hand
		WHEN r.class IN ('top', 'join') THEN r.gain >= CASE r.collection WHEN 'dblp' THEN 40 ELSE 100 END
		WHEN r.class = 'fragment' THEN r.gain >= 30 END) AS verdict,
	bench.shorten(r.statement, 50) AS statement
FROM results AS r LEFT JOIN results AS u ON (u.stage, r.stage, u.collection, u.place) = ('unmined', 'tuned', r.collection, r.place)
WHERE r.stage IN ('tuned', 'unseen') ORDER BY r.stage, r.n;

\pset title 'Medians. Once tuned, all are to be 200 times faster than stock, and facets and reports within 2 times by hand.'
SELECT stage, count(*) AS statements, bench.figure(bench.median(array_agg(gain))) AS "all: times stock",
	bench.figure(bench.median(array_agg(gain) FILTER (WHERE extracts))) AS "facet, report, top, join: the same",
	bench.figure(bench.median(array_agg(xqpm / by_hand) FILTER (WHERE class IN ('facet', 'report')))) AS "facet, report: times by hand"
FROM results GROUP BY stage ORDER BY min(n);

\pset title 'The tuned indexes, in % of the XML'
SELECT collection, stage, bench.figure(100 * bytes / xml_bytes) AS index,
	bench.figure(100 * projection_bytes / xml_bytes) AS projections, 15 AS "at most",
	bench.verdict(projection_bytes <= 0.15 * xml_bytes) AS verdict,
	regexp_replace(projections, 'declare namespace [^;]*; ', '', 'g') AS paths
FROM bench.indexes;

\pset title 'A lean index: the statement that it slows most, by how many times faster than stock that is'
SELECT DISTINCT ON (collection) collection, bench.figure(u.gain) AS untuned, bench.figure(l.gain) AS lean,
	bench.shorten(l.statement, 70) AS statement
FROM results AS l JOIN results AS u USING (collection, place)
WHERE l.stage = 'lean' AND u.stage = 'untuned' ORDER BY collection, l.gain / u.gain;

DO $$
DECLARE
	wrong text := (SELECT string_agg(statement, E'\n') FROM results WHERE NOT is_right);
BEGIN
	IF wrong IS NOT NULL THEN
		RAISE 'some answers differ from stock''s' USING DETAIL = wrong;
	END IF;
END $$;
