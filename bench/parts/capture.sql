-- Short rounds take turns under each setting, and the median of their ratios is reported,
-- since the difference is smaller than the drift of a machine.
\set table bench_orders
\ir ../lib/generate.sql
CREATE INDEX ON bench_orders USING mis (doc);
CREATE INDEX ON bench_orders (id);
VACUUM ANALYZE bench_orders;

CREATE FUNCTION pg_temp.microseconds(form text, track text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
	start timestamptz;
	finish timestamptz;
	key text;
	path text;
	found_rows bigint;
BEGIN
	PERFORM set_config('xqpm.track', track, true);
	-- The first calls make the plans, which a change of the setting discards.
	FOR i IN -9..30 LOOP
		key := 1 + floor(random() * 30000);
		path := '/order[@id = "' || key || '"]';
		CASE form
		WHEN 'mis, constant path' THEN
			EXECUTE format('SELECT count(*) FROM bench_orders WHERE xpath_exists(%L, doc)', path) INTO found_rows;
		WHEN 'mis, prepared' THEN
			SELECT count(*) INTO found_rows FROM bench_orders WHERE doc @? path::xmlpath;
		WHEN 'B-tree and xpath(), prepared' THEN
			SELECT cardinality(xpath('/order/placed/text()', doc)) INTO found_rows FROM bench_orders WHERE id = key;
		END CASE;
		ASSERT found_rows = 1;
		finish := clock_timestamp();
		start := CASE WHEN i <= 0 THEN finish ELSE start END;
	END LOOP;
	RETURN 1e6 * extract(epoch FROM finish - start) / 30;
END $$;

CREATE TEMP TABLE rounds AS
SELECT form, round, track, pg_temp.microseconds(form, track) AS us
FROM (SELECT * FROM generate_series(1, 500) AS round, unnest('{none,shapes,values}'::text[]) AS track,
		unnest('{"mis, constant path","mis, prepared","B-tree and xpath(), prepared"}'::text[]) AS form
	ORDER BY form, round, random()) AS turns;

\echo 'Look-ups of one order in 30,000, with no client or network. The target is 3%.'
SELECT form AS "look-up", track, bench.figure(off) AS "us, untracked", round(added::numeric, 2) AS "us added",
	round(percent::numeric, 1) AS "%", bench.verdict(percent < 3) AS target
FROM (SELECT form, r.track, bench.median(array_agg(n.us)) AS off, bench.median(array_agg(r.us - n.us)) AS added,
		100 * (bench.median(array_agg(r.us / n.us)) - 1) AS percent
	FROM rounds AS r JOIN rounds AS n USING (form, round)
	WHERE n.track = 'none' AND r.track <> 'none' GROUP BY 1, 2) AS medians
ORDER BY 1, 2;

DO $$ BEGIN
	ASSERT (SELECT sum(calls) FROM xqpm_stat_queries) = 40 * (SELECT count(*) FROM rounds WHERE track <> 'none'),
		'a look-up was not counted once';
END $$;
DROP TABLE bench_orders;
