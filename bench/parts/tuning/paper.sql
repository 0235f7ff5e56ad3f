-- The experiments of the PDPA paper. Documents and queries are random trees over ten names,
-- whose height and numbers of children follow one distribution.
SELECT setseed(0.25) AS seed \gset

-- From 1 to high.
CREATE FUNCTION pg_temp.draw(distribution text, high int) RETURNS int LANGUAGE sql
RETURN least(high, greatest(1, CASE distribution
	WHEN 'uniform' THEN 1 + floor(random() * high)
	WHEN 'normal' THEN round((high + 1) / 2.0 + (random() + random() + random() - 1.5) * high / 2)
	ELSE floor((high + 1) ^ random()) END));

CREATE FUNCTION pg_temp.any_name() RETURNS text LANGUAGE sql RETURN chr(96 + pg_temp.draw('uniform', 10));

CREATE FUNCTION pg_temp.tree(distribution text, height int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	name text := pg_temp.any_name();
	content text := '';
BEGIN
	FOR i IN 1 .. CASE WHEN height > 1 THEN pg_temp.draw(distribution, 4) ELSE 0 END LOOP
		content := content || pg_temp.tree(distribution, height - 1);
	END LOOP;
	RETURN format('<%s>%s</%1$s>', name, content);
END $$;

-- A step with its predicates. descendant is the share of edges that are "//".
CREATE FUNCTION pg_temp.twig(descendant float8, height int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	step text := pg_temp.any_name();
BEGIN
	FOR i IN 1 .. CASE WHEN height > 1 THEN pg_temp.draw('zipf', 2) ELSE 0 END LOOP
		step := format('%s[%s%s]', step, CASE WHEN random() < descendant THEN './/' END, pg_temp.twig(descendant, height - 1));
	END LOOP;
	RETURN step;
END $$;

CREATE TEMP TABLE workloads (collection regclass, kind text, xpath text);
CREATE TEMP TABLE results (n serial, collection text, kind text, outlines text, stock_ms float8,
	keys_ms float8, all_ms float8, exhaustive_ms float8, greedy_ms float8);

CREATE FUNCTION pg_temp.total(relation regclass, wanted text, runs int, OUT found_rows numeric, OUT ms float8)
LANGUAGE sql AS $$
	SELECT sum(t.found_rows), sum(t.ms)
	FROM workloads, bench.time_count(format('SELECT count(*) FROM %s WHERE xpath_exists(%L, doc)', collection, xpath), runs) AS t
	WHERE collection = relation AND kind = wanted
$$;

CREATE FUNCTION pg_temp.timed(relation regclass, wanted text, selection text, expected numeric) RETURNS float8
LANGUAGE plpgsql SET xqpm.property_selection = greedy AS $$
DECLARE
	total record;
BEGIN
	PERFORM set_config('xqpm.property_selection', selection, true);
	total := pg_temp.total(relation, wanted, 3);
	IF total.found_rows <> expected THEN
		RAISE '% rows of %, not %, under %', total.found_rows, relation, expected, selection;
	END IF;
	RETURN total.ms;
END $$;

-- As in the paper: height, children and the eight counts that equation 4 scores highest,
-- in the order of equation 5.
CREATE FUNCTION pg_temp.advised(relation regclass, wanted text) RETURNS text LANGUAGE sql AS $$
	DELETE FROM xqpm_log WHERE relation = $1;
	INSERT INTO xqpm_log (relation, xml_column, query, calls, total_ms)
	SELECT collection, 'doc', xpath, 1, 0 FROM workloads WHERE collection = $1 AND kind = wanted;
	SELECT string_agg(item, ', ' ORDER BY documents_pruned DESC, item)
	FROM (SELECT * FROM xqpm_advise($1) WHERE kind = 'property' AND item NOT LIKE '%/%'
		ORDER BY score DESC NULLS FIRST, item LIMIT 10) AS best;
$$;

CREATE PROCEDURE pg_temp.measure(relation regclass, wanted text) LANGUAGE plpgsql AS $$
DECLARE
	stock record;
	outlines text;
	keys_ms float8;
BEGIN
	SET LOCAL xqpm.enable_rewrite = off;
	stock := pg_temp.total(relation, wanted, 1);
	SET LOCAL xqpm.enable_rewrite = on;
	FOREACH outlines IN ARRAY '{on,off}'::text[] LOOP
		PERFORM bench.build_index(relation, 'outlines = ' || outlines);
		keys_ms := pg_temp.timed(relation, wanted, 'all', stock.found_rows);
		PERFORM bench.build_index(relation, format('outlines = %s, properties = %L', outlines, pg_temp.advised(relation, wanted)));
		INSERT INTO results VALUES (DEFAULT, relation, wanted, outlines, stock.ms, keys_ms,
			pg_temp.timed(relation, wanted, 'all', stock.found_rows),
			pg_temp.timed(relation, wanted, 'exhaustive', stock.found_rows),
			pg_temp.timed(relation, wanted, 'greedy', stock.found_rows));
	END LOOP;
	DELETE FROM xqpm_log WHERE xqpm_log.relation = measure.relation;
END $$;

SELECT format($$CREATE TABLE %I AS SELECT pg_temp.tree(%1$L, pg_temp.draw(%1$L, 6))::xml AS doc FROM generate_series(1, 3000)$$, name),
	format('VACUUM (FREEZE, ANALYZE) %I', name)
FROM unnest('{uniform,normal,zipf}'::text[]) AS name \gexec
INSERT INTO workloads
SELECT collection, kind, '//' || pg_temp.twig(descendant, 1 + pg_temp.draw('uniform', 3))
FROM unnest('{uniform,normal,zipf}'::regclass[]) AS collection,
	(VALUES ('child', 0), ('descendant', 1), ('mixed', 0.5)) AS kinds (kind, descendant), generate_series(1, 6);

-- The paper's counts of cite, cdrom and series find nothing in this extract of DBLP.
INSERT INTO workloads
SELECT collection, 'counts', format('//article[count(author) >= %s][count(ee) >= %s]', pg_temp.draw('uniform', 10), pg_temp.draw('uniform', 3) - 1)
FROM to_regclass('dblp') AS collection, generate_series(1, 10) WHERE collection IS NOT NULL;

SELECT format('CALL pg_temp.measure(%L, %L)', collection, kind) FROM workloads GROUP BY collection, kind ORDER BY collection::text, kind \gexec

\pset title 'Properties: total ms of a workload. The paper gains up to 2 times from them.'
SELECT collection, kind AS queries, outlines, bench.figure(stock_ms) AS "no index", bench.figure(keys_ms) AS "other keys",
	bench.figure(all_ms) AS "all", bench.figure(exhaustive_ms) AS exhaustive, bench.figure(greedy_ms) AS greedy,
	bench.figure(keys_ms / greedy_ms) AS "gain from properties"
FROM results ORDER BY outlines DESC, n;
DROP TABLE uniform, normal, zipf;
