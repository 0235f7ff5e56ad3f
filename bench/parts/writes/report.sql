\pset title 'Bulk insert with the index, in times without it: median of three'
SELECT collection, way, CASE type WHEN 'xml' THEN 'xqpm' ELSE 'jsonb, GIN' END AS index,
	bench.figure(plain) AS "plain ms", bench.figure(indexed) AS "indexed ms",
	bench.figure(ratio) AS times, target AS "at most", bench.verdict(ratio <= target) AS verdict
FROM (
	SELECT collection, type, way, bench.median(array_agg(plain_ms)) AS plain,
		bench.median(array_agg(indexed_ms)) AS indexed,
		bench.median(array_agg(indexed_ms / plain_ms)) AS ratio,
		CASE WHEN type = 'xml' AND way = 'COPY' THEN 1.7 END AS target
	FROM writes.loads GROUP BY collection, type, way) AS medians
ORDER BY collection, way, type DESC;

\pset title 'WAL through the next VACUUM: what the index adds for each byte of XML, and all of it for each row'
WITH added AS (
	SELECT collection, way, type, (i.bytes - p.bytes) / i.xml_bytes AS share, i.bytes / i.documents / 1000 AS row_kb
	FROM writes.wal AS i JOIN writes.wal AS p USING (collection, way, type) WHERE i.indexed AND NOT p.indexed)
SELECT collection, way, bench.figure(x.share) AS xqpm, bench.figure(j.share) AS "GIN",
	bench.figure(x.row_kb) AS "xqpm kB", bench.figure(j.row_kb) AS "GIN kB",
	bench.figure(target) AS "at most", bench.verdict(x.share <= target) AS verdict
FROM added AS x JOIN added AS j USING (collection, way),
	LATERAL (SELECT CASE way WHEN 'COPY' THEN 1.3 ELSE j.share END) AS t (target)
WHERE x.type = 'xml' AND j.type = 'jsonb' ORDER BY way, collection;

\pset title 'What an option adds to a load, in %: median of three'
SELECT collection, option, way, bench.figure(time) AS time, bench.figure(wal) AS "WAL", target AS "at most",
	bench.verdict(time <= target AND (wal <= target OR option <> 'words')) AS verdict
FROM (
	SELECT collection, option, way, 100 * bench.median(array_agg(ms / base_ms)) - 100 AS time,
		100 * bench.median(array_agg(wal / base_wal)) - 100 AS wal, CASE option WHEN 'words' THEN 33 ELSE 25 END AS target
	FROM writes.options GROUP BY collection, option, way) AS medians
ORDER BY option DESC, way, collection;

\pset title 'Look-ups with a full pending list and no VACUUM, in ms: medians'
SELECT collection, class, segments, pending, bench.figure(fresh) AS fresh, bench.figure(used) AS used,
	bench.figure(ratio) AS times, 1.5 AS "at most", bench.verdict(ratio <= 1.5) AS verdict
FROM (
	SELECT collection, class, segments, pending, bench.median(array_agg(fresh_ms)) AS fresh,
		bench.median(array_agg(used_ms)) AS used, bench.median(array_agg(used_ms / fresh_ms)) AS ratio
	FROM writes.lookups GROUP BY collection, class, segments, pending) AS medians
ORDER BY class, collection;

\pset title 'Single inserts by 12 writers, with their commits'
SELECT collection, CASE WHEN NOT indexed THEN 'none' WHEN type = 'xml' THEN 'xqpm' ELSE 'jsonb, GIN' END AS index,
	inserts, bench.figure(p99_ms) AS "99th percentile ms", bench.figure(worst_ms) AS "worst ms",
	target AS "at most", bench.verdict(worst_ms <= target) AS verdict
FROM writes.writers, LATERAL (SELECT CASE WHEN indexed AND type = 'xml' THEN 250 END) AS t (target)
ORDER BY collection, type DESC, indexed;
