-- The result cache, as a connection's own. Stock gives the answers to compare with.
CREATE TABLE records (id int, doc xml);
INSERT INTO records
SELECT i, format('<r xmlns:n="urn:n" id="%s"><title>T &amp; %s</title><n:year>%s</n:year><by>A</by><by>B<![CDATA[<]]></by>%s</r>',
	i, i, 2000 + i % 3, (SELECT string_agg(format('<f tag="%s">%s</f>', j, md5(i || '/' || j)), '') FROM generate_series(1, 40 * (1 + i % 4)) AS j))::xml
FROM generate_series(1, 40) AS i;

-- Runs a select list over the table, and says what that did to the cache.
CREATE FUNCTION pg_temp.run(list text, source text = 'records', OUT as_stock boolean, OUT hits bigint, OUT misses bigint)
LANGUAGE plpgsql SET xqpm.enable_rewrite = on AS $$
DECLARE
	query text := format('SELECT array_agg(ROW(id, %s)::text ORDER BY id) FROM %s', list, source);
	before xqpm_stat_cache := (SELECT c FROM xqpm_stat_cache AS c);
	ours text[];
	stock text[];
BEGIN
	EXECUTE query INTO ours;
	SELECT c.hits - before.hits, c.misses - before.misses INTO hits, misses FROM xqpm_stat_cache AS c;
	SET LOCAL xqpm.enable_rewrite = off;
	PERFORM set_config('xqpm.enable_cache', 'off', true) WHERE list ~ 'xqpm_project';
	EXECUTE query INTO stock;
	as_stock := ours = stock;
END $$;

SELECT xqpm_cache_reset();
SELECT what, run.* FROM (VALUES
	('first time', $$xpath('/r/title/text()', doc), xpath('/r/by', doc), xpath('/r/n:year', doc, '{{n,urn:n}}')$$),
	('again', $$xpath('/r/title/text()', doc), xpath('/r/by', doc), xpath('/r/n:year', doc, '{{n,urn:n}}')$$),
	('narrower', $$xpath('/r/by[2]/text()', doc)$$),
	('other values', $$xpath_exists('/r[by = "B<"][m:year > 2000]', doc, '{{m,urn:n}}')$$),
	('wider', $$xpath('/r/title', doc), xpath('/r/@id', doc)$$),
	('one of many', $$xpath('/r/f[@tag = "7"]/text()', doc)$$),
	('the same one', $$xpath('string-length(/r/f[@tag = "7"])', doc)$$),
	('another one', $$xpath('/r/f[@tag = "8"]/text()', doc)$$),
	('by position', $$xpath('/r/f[38][@tag = "38"]/@tag', doc)$$),
	('the start', $$(xpath('/r/f[@tag = "9"]/text()', doc))[1]$$),
	('all of it', $$xpath('string(/)', doc)$$)
) AS v (what, list), pg_temp.run(list) AS run;
SELECT * FROM pg_temp.run('x', $$records, XMLTABLE('/r/by' PASSING doc COLUMNS b text PATH '.', t text PATH '../title') AS x$$);
SELECT * FROM pg_temp.run($$xqpm_project(doc, '/r/title')$$);
SELECT entries, bytes BETWEEN 128 * entries AND 4096 * entries AS small, cost_saving_ratio > 0.3 AS saves, shared FROM xqpm_stat_cache;

-- Rechecks read from it too.
CREATE INDEX ON records USING mis (doc);
SET enable_seqscan = off;
SELECT * FROM pg_temp.run('1', $$records WHERE xpath_exists('/r[title != by]', doc)$$);
RESET enable_seqscan;

-- A changed document is another document, and a copy is the same one.
UPDATE records SET doc = replace(doc::text, '<title>T', '<title>U')::xml WHERE id <= 5;
CREATE TABLE copies AS TABLE records;
SELECT * FROM pg_temp.run($$xpath('/r/title', doc)$$, 'copies');

-- Small documents are not cached, and nothing is when it is off.
SELECT * FROM pg_temp.run($$xpath('/r/title', doc)$$, $$(SELECT 1, '<r><title/></r>'::xml OFFSET 0) AS s (id, doc)$$);
SET xqpm.enable_cache = off;
SELECT * FROM pg_temp.run($$xpath('/r/title', doc)$$);
RESET xqpm.enable_cache;

-- Nor is a document that takes no longer to scan than to hash, unless it must be decompressed.
-- A statement soon stops looking for such.
CREATE TABLE blobs (id int, doc xml);
ALTER TABLE blobs ALTER doc SET STORAGE EXTERNAL;
INSERT INTO blobs SELECT i, format('<r><title>%s</title><blob>%s</blob></r>', i, repeat(md5(i::text), 1000))::xml FROM generate_series(1, 40) AS i;
CREATE TABLE packed AS SELECT id, (doc::text || '')::xml AS doc FROM blobs;
SELECT source, n, run.* FROM unnest('{blobs,packed}'::text[]) AS source, generate_series(1, 2) AS n,
	pg_temp.run($$xpath('/r/title', doc)$$ || repeat(' ', n), source) AS run;

-- Nor a projection that has few of the bytes but most of the nodes.
UPDATE blobs SET doc = replace(doc::text, '</r>', repeat('<e/>', 2000) || '</r>')::xml;
SELECT n, run.* FROM generate_series(1, 2) AS n, pg_temp.run($$xpath('count(/r/e)', doc)$$ || repeat(' ', n), 'blobs') AS run;

-- Paths that never repeat stop filling it, the sooner the more work each document is.
SELECT xqpm_cache_reset();
SELECT bool_and(as_stock) AS as_stock, sum(misses) AS misses FROM generate_series(1, 10) AS n,
	pg_temp.run(format($$xpath('//n%s', doc)$$, n), 'blobs') AS run;
SELECT entries BETWEEN 10 AND 50 AS few FROM xqpm_stat_cache;
DROP TABLE blobs, packed;

-- A statement whose paths change by row does without it, unless only their values do.
SELECT what, n, run.* FROM (VALUES
	('names', $$xpath('/r/n' || id, doc)$$),
	('values', $$xpath('/r[@id = ' || id || ']/title', doc)$$)
) AS v (what, list), generate_series(1, 3) AS n, pg_temp.run(list || repeat(' ', n)) AS run ORDER BY what, n;

-- A path of very many steps reads the whole document, and needs little stack.
SET max_stack_depth = '100kB';
SELECT steps, run.* FROM unnest('{60,2000,9900}'::int[]) AS steps,
	pg_temp.run(format($$xpath(%L, doc), xpath('/r/title', doc)$$, repeat('/r', steps)), 'records WHERE id = 1') AS run;
RESET max_stack_depth;

-- A miss caches the query merged with a frequent pattern that covers it, not a nearer one.
SELECT xqpm_cache_reset();
INSERT INTO xqpm_patterns VALUES ('records', 'doc', '/r[@id][by][title][x][y]', 5, 10, 0.5),
	('records', 'doc', '/r[@id][title]', 2, 18, 0.9), ('records', 'doc', '/r', 0, 20, 1);
SELECT what, run.* FROM (VALUES
	('far from the pattern', $$xpath('/r/n:year', doc, '{{n,urn:n}}')$$),
	('near it', $$xpath('/r/title', doc), xpath('/r/@id', doc)$$),
	('the rest of it', $$xpath('/r/by', doc)$$)
) AS v (what, list), pg_temp.run(list) AS run;

-- Forty frequent entries fit, and then a run of others passes through.
SET xqpm.cache_size = '24kB';
CREATE FUNCTION pg_temp.survivors(policy text) RETURNS bigint LANGUAGE sql AS $$
	SELECT set_config('xqpm.cache_policy', policy, true), xqpm_cache_reset();
	SELECT pg_temp.run($q$xpath('/r/title', doc), xpath('/r/by', doc)$q$);
	SELECT pg_temp.run(format($q$xpath('/r/f[@tag = "%s"]', doc)$q$, tag)) FROM generate_series(1, 4) AS tag;
	SELECT hits FROM pg_temp.run($q$xpath('/r/title', doc), xpath('/r/by', doc)$q$) WHERE as_stock;
$$;
SELECT policy, pg_temp.survivors(policy) FROM unnest('{lru,mru,fqpt_lru,fqpt_mru}'::text[]) AS policy;
SELECT evictions > 0 AS evicts, bytes <= 24 * 1024 AS within_size FROM xqpm_stat_cache;

-- In a scan of more than fits, LRU drops each entry before its next use, and MRU does not.
DELETE FROM xqpm_patterns;
SET xqpm.cache_size = '8kB';
SELECT policy, max(hits) > 0 AS hits
FROM unnest('{lru,mru}'::text[]) AS policy,
	LATERAL (SELECT set_config('xqpm.cache_policy', policy, true), xqpm_cache_reset() OFFSET 0) AS reset (name),
	LATERAL (SELECT (pg_temp.run($$xpath('/r/title | /r/by', doc)$$ || repeat(' ', n + length(name)))).hits FROM generate_series(1, 3) AS n) AS runs
GROUP BY policy ORDER BY policy;

SET xqpm.cache_size = '1kB';
SET xqpm.cache_policy = fifo;
DROP TABLE records, copies;
