-- Every miner against brute force, on seeded random logs.  The oracle shares no
-- code with the extension: it has its own trees, inclusion and enumeration.
CREATE SCHEMA mine_random;
SET search_path = mine_random, public;
SET jit = off;

-- A tree is a JSON array of its children; a child is [step, tree].
CREATE FUNCTION random_tree(depth int, steps text[], fanout int) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
	tree jsonb := '[]';
	step text;
BEGIN
	FOR i IN 1 .. CASE WHEN depth > 0 THEN floor(random() * (fanout + 1)) ELSE 0 END LOOP
		step := steps[1 + floor(random() * cardinality(steps))];
		tree := tree || jsonb_build_array(jsonb_build_array(step,
			random_tree(CASE WHEN step ~ '@' THEN 0 ELSE depth - 1 END, steps, 2)));
	END LOOP;
	RETURN tree;
END $$;

CREATE FUNCTION predicates(tree jsonb) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT coalesce(string_agg(p, '' ORDER BY p), '')
		FROM (SELECT '[.' || (c->>0) || predicates(c->1) || ']'
			FROM jsonb_array_elements(tree) c) s(p));
END $$;

CREATE FUNCTION covers(general text, specific text) RETURNS bool LANGUAGE sql
RETURN ltrim(general, '/') IN (ltrim(specific, '/'),
	CASE WHEN specific ~ '@' THEN '@*' ELSE '*' END);

-- All descendants; those that are not children get a descendant edge.
CREATE FUNCTION descendants(tree jsonb, deep bool) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	result jsonb := '[]';
BEGIN
	FOR i IN 0 .. jsonb_array_length(tree) - 1 LOOP
		result := result || descendants(tree->i->1, true) || jsonb_build_array(
			jsonb_build_array(CASE WHEN deep THEN '/' ELSE '' END || (tree->i->>0), tree->i->1));
	END LOOP;
	RETURN result;
END $$;

-- Try every place for the first of wanted.  taken holds label-and-place pairs.
CREATE FUNCTION fits(wanted jsonb, query jsonb, mode text, taken text[] = '{}')
RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	step text := wanted->0->>0;
	below jsonb := wanted->0->1;
	places jsonb := query;
	target text;
	claim text;
	ok bool;
BEGIN
	IF wanted = '[]' THEN RETURN true; END IF;
	IF mode = 'homomorphism' THEN places := descendants(query, false); END IF;
	FOR i IN 0 .. jsonb_array_length(places) - 1 LOOP
		target := places->i->>0;
		claim := CASE WHEN mode = 'exact' THEN '' ELSE ltrim(step, '/') END || i;
		CONTINUE WHEN claim = ANY (taken);
		ok := CASE mode
			WHEN 'exact' THEN step = target
			WHEN 'homomorphism' THEN covers(step, target) AND (step ~ '//' OR target !~ '//')
			ELSE covers(target, step) AND (target ~ '//' OR step !~ '//') END;
		IF ok THEN ok := fits(below, places->i->1, mode); END IF;
		IF NOT ok AND mode = 'extended' AND target ~ '//' AND below <> '[]' THEN
			ok := fits(below, jsonb_build_array(places->i), mode);
		END IF;
		IF ok THEN
			IF fits(wanted - 0, query, mode, taken || claim) THEN RETURN true; END IF;
		END IF;
	END LOOP;
	RETURN false;
END $$;

-- Each node, by its steps and by its JSON path.
CREATE FUNCTION nodes(tree jsonb) RETURNS TABLE (path text, address text[], below jsonb)
LANGUAGE sql AS $$
	WITH RECURSIVE n(path, address, below) AS (
		SELECT '', '{}'::text[], tree
		UNION ALL
		SELECT path || (c->>0), address || ARRAY[(i - 1)::text, '1'], c->1
		FROM n, jsonb_array_elements(below) WITH ORDINALITY e(c, i))
	SELECT * FROM n
$$;

CREATE TABLE log (tree jsonb, query text, calls int);
CREATE TABLE frequent (tree jsonb, key text, edges int, frequency bigint);

-- Gives up, and returns false, where there are too many patterns for a quick test.
CREATE FUNCTION brute_force(min_support float8, mode text) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
	DELETE FROM frequent;
	INSERT INTO frequent VALUES ('[]', '', -1);
	FOR size IN 0 .. 99 LOOP
		INSERT INTO frequent
		WITH steps AS MATERIALIZED (
			SELECT DISTINCT path, c->>0 AS step
			FROM log, nodes(tree), jsonb_array_elements(below) c),
		grown AS MATERIALIZED (
			SELECT DISTINCT ON (key) t AS tree, predicates(t) AS key
			FROM frequent, nodes(tree) JOIN steps USING (path),
				jsonb_insert(tree, address || '{0}', jsonb_build_array(step, '[]'::jsonb)) t
			WHERE edges = size - 1),
		pruned AS MATERIALIZED (
			SELECT * FROM grown WHERE NOT EXISTS (
				SELECT FROM nodes(tree) WHERE below = '[]' AND predicates(
					tree #- trim_array(address, 1)) NOT IN (SELECT key FROM frequent)))
		SELECT p.tree, key, size, sum(calls)
		FROM pruned p JOIN log ON fits(p.tree, log.tree, mode)
		GROUP BY 1, 2
		HAVING sum(calls)::float8 / (SELECT sum(calls) FROM log) >= min_support;
		EXIT WHEN NOT FOUND;
		IF (SELECT count(*) FROM frequent) > 150 THEN RETURN false; END IF;
	END LOOP;
	DELETE FROM frequent WHERE edges < 0;
	RETURN true;
END $$;

CREATE FUNCTION expected(keep text, max_edges int)
RETURNS TABLE (pattern qpt, edges int, frequency bigint) LANGUAGE sql AS $$
	WITH f AS (SELECT * FROM frequent WHERE edges <= coalesce(max_edges, edges))
	SELECT ('/self::node()' || key)::qpt, edges, frequency FROM f
	WHERE keep = 'all' OR NOT EXISTS (
		SELECT FROM (SELECT tree FROM f g WHERE g.edges > f.edges
			AND (keep = 'maximal' OR g.frequency = f.frequency) OFFSET 0) g
		WHERE fits(f.tree, g.tree, 'exact'))
$$;

CREATE PROCEDURE draw_log(steps text[], queries int, fanout int) LANGUAGE sql AS $$
	DELETE FROM log;
	INSERT INTO log
	SELECT t, '/self::node()' || predicates(t), 1 + floor(random() * 3)
	FROM (SELECT CASE WHEN random() < 0.1 THEN random_tree(2, steps, 2)
			ELSE jsonb_build_array(jsonb_build_array('/a', random_tree(2, steps, fanout))) END
		FROM generate_series(1, queries)) s(t);
$$;

CREATE TABLE kinds (kind text, steps text[]);
INSERT INTO kinds VALUES
	('repeats', '{/a,/b}'),
	('wildcards', '{/a,/b,/c,/*,/@k,/@*}'),
	('descendants', '{/a,/b,/b,//a,//b}'),
	('mixed', '{/a,/a,/b,/b,/*,//b,//*,/@k,//@k}');

CREATE TABLE runs (kind text, mode text, keep text, patterns int, wrong int);
SELECT setseed(0.25);
DO $$
DECLARE
	k kinds;
	mode text;
	keep text;
	max_edges int;
	want text[];
BEGIN
	FOR k IN SELECT kinds.* FROM kinds, generate_series(1, 10) ORDER BY kind LOOP
		CALL draw_log(k.steps, 7, 3);
		FOREACH mode IN ARRAY '{extended,homomorphism,exact}'::text[] LOOP
			CONTINUE WHEN NOT brute_force(0.3, mode);
			FOR keep, max_edges IN
				SELECT * FROM unnest('{all,closed,maximal}'::text[]) a, unnest('{NULL,2}'::int[]) b
			LOOP
				want := ARRAY(SELECT e::text FROM expected(keep, max_edges) e ORDER BY 1);
				INSERT INTO runs
				SELECT k.kind, mode, keep, cardinality(want), (want <> ARRAY(
					SELECT (pattern, edges, frequency)::text
					FROM xqpm_mine('log', 0.3, algorithm => a, inclusion => mode,
						keep => keep, max_edges => max_edges) ORDER BY 1))::int
				FROM unnest('{xqpminer,xqpminer_tid,fastxminer,2pxminer}'::text[]) a;
			END LOOP;
		END LOOP;
	END LOOP;
END $$;
SELECT kind, mode, count(*) AS runs, sum(patterns) > 500 AS many_patterns, sum(wrong) AS wrong
FROM runs GROUP BY 1, 2 ORDER BY 1, 2;

-- Inclusion, the printed form and merging, on pairs of random trees.
CALL draw_log('{/a,/a,/b,/*,//a,//b,//*,/@k,//@k,/@*}', 70, 3);
SELECT mode, count(*) FILTER (WHERE fit) > 300 AS many_fit,
	count(*) FILTER (WHERE fit <> xqpm_includes(q.query::qpt, s.query::qpt, mode)) AS wrong
FROM log q, log s, unnest('{extended,homomorphism,exact}'::text[]) mode, fits(s.tree, q.tree, mode) fit
GROUP BY 1 ORDER BY 1;
SELECT count(*) AS wrong
FROM log q, log s, CAST(q.query AS qpt) a, CAST(s.query AS qpt) b, xqpm_merge(a, b) m
WHERE (a = b) <> (q.query = s.query) OR m::text::qpt <> m OR m <> xqpm_merge(b, a)
	OR NOT (m @> a AND m @> b) OR (m = a) <> fits(s.tree, q.tree, 'exact');

-- On logs too large for the oracle, the search for closed patterns, which skips
-- subtrees, must agree with a miner that lists them all.
CREATE FUNCTION compare_closed(rounds int, queries int, fanout int, min_support float8)
RETURNS TABLE (same bool, log_text text) LANGUAGE plpgsql SET maintenance_work_mem = '2MB' AS $$
DECLARE
	k kinds;
	listed text[];
	mode text;
	keep text;
BEGIN
	FOR k IN SELECT kinds.* FROM kinds, generate_series(1, rounds) ORDER BY kind LOOP
		CALL draw_log(k.steps, queries, fanout);
		log_text := ARRAY(SELECT (query, calls) FROM log);
		FOREACH mode IN ARRAY '{extended,homomorphism,exact}'::text[] LOOP
			FOREACH keep IN ARRAY '{closed,maximal}'::text[] LOOP
				BEGIN
					listed := ARRAY(SELECT xqpm_mine('log', min_support, inclusion => mode,
						keep => keep, algorithm => 'fastxminer'));
				EXCEPTION WHEN program_limit_exceeded THEN EXIT;
				END;
				same := listed = ARRAY(SELECT xqpm_mine('log', min_support, inclusion => mode,
					keep => keep)::text);
				RETURN NEXT;
			END LOOP;
		END LOOP;
	END LOOP;
END $$;
SELECT queries, count(*) > 400 AS many_runs, min(log_text) FILTER (WHERE NOT same) AS wrong
FROM (VALUES (3, 7, 0.3), (6, 4, 0.2), (12, 4, 0.25)) v(queries, fanout, support),
	compare_closed(40, queries, fanout, support)
GROUP BY 1 ORDER BY 1;

SET client_min_messages = warning;
DROP SCHEMA mine_random CASCADE;
