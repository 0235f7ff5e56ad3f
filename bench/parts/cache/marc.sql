-- Three fields of every record: its number, its title and its main author.
CREATE VIEW bench.marc_fields AS
SELECT sum(cardinality(xpath('/m:record/m:controlfield[@tag = "001"]/text()', doc, ns)) +
	cardinality(xpath('/m:record/m:datafield[@tag = "245"]/m:subfield[@code = "a"]/text()', doc, ns)) +
	cardinality(xpath('/m:record/m:datafield[@tag = "110"]/m:subfield/text()', doc, ns)))
FROM marc, CAST('{{m,http://www.loc.gov/MARC21/slim}}' AS text[]) AS ns;

SET xqpm.enable_rewrite = off;
SELECT * FROM bench.time_count('TABLE bench.marc_fields', 1) \gset stock_
SET xqpm.enable_rewrite = on;

-- After a reset, no document has been seen before. Off and on take turns.
CREATE FUNCTION pg_temp.cold(cache boolean) RETURNS float8 LANGUAGE sql AS $$
	SELECT xqpm_cache_reset(), set_config('xqpm.enable_cache', cache::text, false);
	SELECT bench.time_once('TABLE bench.marc_fields');
$$;
CREATE TEMP TABLE cold AS SELECT pg_temp.cold(false) AS off_ms, pg_temp.cold(true) AS on_ms FROM generate_series(1, 21);
SELECT * FROM bench.time_count('TABLE bench.marc_fields', 9) \gset warm_
SELECT 1 / (:warm_found_rows = :stock_found_rows)::int AS same_answer \gset

\pset title 'Three fields of each marc record'
SELECT measure, bench.figure(base_ms) AS "against ms", bench.figure(ms) AS "with cache ms", bench.figure(figure) AS figure, target, bench.verdict(met) AS verdict
FROM (SELECT bench.median(array_agg(off_ms)) AS off_ms, bench.median(array_agg(on_ms)) AS on_ms,
		100 * bench.median(array_agg(on_ms / off_ms - 1)) AS extra FROM cold) AS medians,
	LATERAL (VALUES
		('warm: times faster than with the cache off', off_ms, :warm_ms, off_ms / :warm_ms, 3, off_ms / :warm_ms >= 3),
		('warm: times faster than stock', :stock_ms, :warm_ms, :stock_ms / :warm_ms, 25, :stock_ms / :warm_ms >= 25),
		('nothing repeats: % slower than with the cache off', off_ms, on_ms, extra, 5, extra <= 5)
	) AS figures (measure, base_ms, ms, figure, target, met);
