-- Each peer beside xqpm, on the queries that the peer answers rightly.
CREATE TEMP VIEW classes AS
SELECT collection, class, min(n) AS position, peer.system, count(*) AS queries,
	bench.median(array_agg(peer.ms)) AS ms, bench.median(array_agg(peer.ms / ours.ms)) AS ratio,
	count(*) FILTER (WHERE peer.ms < ours.ms) AS losses
FROM bench.queries JOIN peers.timings AS peer USING (n) JOIN peers.timings AS ours USING (n)
WHERE ours.system = 'xqpm'
GROUP BY collection, class, peer.system;

CREATE FUNCTION pg_temp.cell(source regclass, kind text, peer text) RETURNS text LANGUAGE sql AS $$
	SELECT bench.figure(c.ms) || CASE WHEN c.queries < ours.queries AND peer <> 'stock'
		THEN format(' (%s)', c.queries) ELSE '' END
	FROM classes AS c JOIN classes AS ours USING (collection, class)
	WHERE (collection, class, c.system, ours.system) = (source, kind, peer, 'xqpm')
$$;

\pset title 'Median ms. In brackets: on how many queries a peer agrees with stock, if not on all'
SELECT collection, class, queries, pg_temp.cell(collection, class, 'stock') AS stock,
	pg_temp.cell(collection, class, 'by hand') AS "by hand", pg_temp.cell(collection, class, 'jsonb') AS jsonb,
	pg_temp.cell(collection, class, 'BaseX') AS "BaseX", bench.figure(ms) AS xqpm
FROM classes WHERE system = 'xqpm' ORDER BY position;

\pset title 'Ahead of BaseX in every class where it takes over 1 ms'
SELECT collection, class, bench.figure(ratio) AS "times faster", losses AS "queries lost",
	CASE WHEN ms > 1 THEN bench.verdict(ratio > 1) END AS verdict
FROM classes WHERE system = 'BaseX' ORDER BY position;

\pset title 'Within 1.5 times of the hand-made index on point look-ups'
SELECT collection, class, bench.figure(1 / ratio) AS "times its time",
	CASE WHEN class = 'point' THEN bench.verdict(1 / ratio <= 1.5) END AS verdict
FROM classes WHERE system = 'by hand' ORDER BY position;

\pset title 'The worst losses to BaseX and jsonb, query by query'
SELECT collection, class, peer.system AS peer, bench.figure(peer.ms) AS "peer ms",
	bench.figure(ours.ms) AS "xqpm ms", bench.shorten(xpath, 70) AS query
FROM bench.queries JOIN peers.timings AS peer USING (n) JOIN peers.timings AS ours USING (n)
WHERE ours.system = 'xqpm' AND peer.system IN ('BaseX', 'jsonb') AND peer.ms < ours.ms
ORDER BY peer.ms / ours.ms LIMIT 12;
