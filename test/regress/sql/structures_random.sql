-- Both structure miners against an enumeration of every subtree of every document.
CREATE SCHEMA structures_random;
SET search_path = structures_random, public;
\getenv root PG_ABS_SRCDIR
\i :root/../lib/structures.sql

-- The groups as the manual describes them.
CREATE PROCEDURE add_values(with_values text, threshold numeric) LANGUAGE sql AS $$
	WITH v AS (
		SELECT label, value, count(*) AS weight, value ~ '^-?[0-9.]+$' AS is_number,
			count(DISTINCT doc) >= threshold OR value = '' AS single
		FROM nodes WHERE value IS NOT NULL AND (with_values = 'all' OR
			regexp_replace(label, '[pq]:', '') = ANY (string_to_array(with_values, ',')))
		GROUP BY label, value),
	g AS (
		SELECT label, value, 'is ' || value AS name FROM v WHERE single
		UNION ALL
		SELECT label, value, is_number || ' ' ||
			div(10 * coalesce(sum(weight) OVER (kind
					ORDER BY CASE WHEN is_number THEN value::numeric ELSE ascii(value) END
					RANGE UNBOUNDED PRECEDING EXCLUDE GROUP), 0),
				sum(weight) OVER kind)
		FROM v WHERE NOT single WINDOW kind AS (PARTITION BY label, is_number))
	INSERT INTO nodes SELECT doc, id + 100, id, '=' || name FROM nodes JOIN g USING (label, value);
$$;

-- The tree that some nodes form, with its siblings sorted.
CREATE FUNCTION spell(ids int[], parents int[], labels text[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	FOR i IN REVERSE cardinality(ids)..1 LOOP
		IF ids[i] = ANY (parents) THEN
			labels[i] := labels[i] || (SELECT string_agg('[' || l || ']', '' ORDER BY l)
				FROM unnest(parents, labels) u(p, l) WHERE p = ids[i]);
		END IF;
	END LOOP;
	RETURN labels[1];
END $$;

CREATE FUNCTION brute_force(threshold numeric, max_edges int)
RETURNS TABLE (structure qpt, edges int, documents bigint, is_path bool, holders int[])
LANGUAGE sql AS $$
	WITH RECURSIVE subsets AS (
		SELECT doc, ARRAY[id] AS ids, ARRAY[parent] AS parents, ARRAY[label] AS labels
		FROM nodes WHERE label NOT LIKE '=%'
		UNION ALL
		SELECT doc, ids || id, parents || parent, labels || label
		FROM subsets JOIN nodes USING (doc)
		WHERE parent = ANY (ids) AND id > ids[cardinality(ids)] AND cardinality(ids) <= max_edges),
	trees AS (SELECT *, spell(ids, parents, labels) AS tree FROM subsets),
	support AS (SELECT tree, array_agg(DISTINCT doc) AS holders FROM trees GROUP BY tree),
	rare AS (SELECT * FROM trees JOIN support USING (tree) WHERE cardinality(holders) < threshold)
	SELECT DISTINCT ON (tree)
		('declare namespace p = "urn:p"; declare namespace q = "urn:q"; //' ||
			regexp_replace(tree, '\[=[^]]*\]', '', 'g'))::qpt,
		cardinality(ids) - 1, cardinality(holders), parents[2:] = ids[:cardinality(ids) - 1], holders
	FROM rare r WHERE NOT EXISTS
		(SELECT FROM rare part WHERE part.doc = r.doc AND part.ids <@ r.ids AND part.ids <> r.ids);
$$;

-- A condition must select exactly the documents that hold its structure.
CREATE FUNCTION trial(seed int, ndocs int, size int, labels text[], min_support numeric,
	max_edges int, with_values text = 'none', OUT structures bigint, OUT largest int,
	OUT mmis_wrong bigint, OUT apriori_wrong bigint) LANGUAGE plpgsql AS $$
BEGIN
	CALL generate(seed, ndocs, size, labels, '{x,1,"",y,2.0,xy,2,é,-3,10,yx,a,b,c,d,f,g,h,i,j,k,
		4,5,6,7,8,9,11,12,13,14}');
	CALL add_values(with_values, min_support * ndocs);
	ANALYZE nodes;
	WITH expected AS (SELECT * FROM brute_force(min_support * ndocs, max_edges)),
	mined AS (
		SELECT algorithm, structure, edges, documents, is_path,
			ARRAY(SELECT id FROM docs WHERE doc @? condition ORDER BY id) AS holders
		FROM unnest('{mmis,apriori}'::text[]) algorithm,
			xqpm_mine_structures('docs', 'doc', min_support, max_edges, algorithm, with_values)),
	wanted AS (SELECT * FROM unnest('{mmis,apriori}'::text[]) algorithm, expected),
	wrong AS ((TABLE mined EXCEPT ALL TABLE wanted) UNION ALL (TABLE wanted EXCEPT ALL TABLE mined))
	SELECT count(*), max(edges), (SELECT count(*) FROM wrong WHERE algorithm = 'mmis'),
		(SELECT count(*) FROM wrong WHERE algorithm = 'apriori')
	INTO structures, largest, mmis_wrong, apriori_wrong FROM expected;
END $$;

SET jit = off;

SELECT about, t.* FROM (VALUES
	('one name', 40, 11, '{a}'::text[], 0.1, 8, 'none'),
	('two names', 100, 10, '{a,b}', 0.04, 6, 'none'),
	('attributes', 100, 11, '{a,@k,b,@a,c}', 0.03, 5, 'none'),
	('namespaces', 70, 10, '{a,p:a,@p:k,@k,q:a}', 0.05, 4, 'none'),
	('threshold of 7%', 100, 8, '{a,b,c,d,e,f,g,h,i,j,k,l}', 0.07, 3, 'none'),
	('many blocks', 1200, 7, '{a,b,@k,c,d}', 0.004, 4, 'none'),
	('all values', 150, 7, '{a,@k,b}', 0.04, 5, 'all'),
	('wide ranges', 60, 9, '{a,@k}', 0.12, 4, 'all'),
	('some values', 100, 8, '{a,@k,p:b,@a}', 0.03, 4, 'b,@k'),
	('no edges', 30, 6, '{a,b,c,@k,d,e}', 0.3, 0, 'all'),
	('one edge', 30, 6, '{a,b,@k}', 0.2, 1, 'all'),
	('two edges', 30, 6, '{a,b,@k}', 0.1, 2, 'none'))
	AS v(about, ndocs, size, labels, min_support, max_edges, with_values),
	LATERAL (SELECT sum(structures) AS structures, max(largest) AS largest,
			sum(mmis_wrong) AS mmis_wrong, sum(apriori_wrong) AS apriori_wrong
		FROM generate_series(1, CASE WHEN ndocs < 1000 THEN 3 ELSE 1 END) seed,
			trial(seed, ndocs, size, labels, min_support, max_edges, with_values)) t;

-- Flat records, where signatures are a good guide and phase two decides most candidates.
TRUNCATE nodes, docs;
INSERT INTO nodes SELECT d, i, least(i - 1, 1), 'f' || i
FROM generate_series(1, 200) d, generate_series(1, 10) i WHERE i = 1 OR draw(12, d, i) > i - 2;
INSERT INTO docs SELECT d, serialise(d, 0)::xml FROM generate_series(1, 200) d;
WITH wanted AS (SELECT structure, documents FROM brute_force(10, 5)),
mined AS (SELECT structure, documents FROM xqpm_mine_structures('docs', 'doc', 0.05, 5))
SELECT count(*) AS structures, count(*) FILTER (WHERE w IS NULL OR m IS NULL) AS wrong
FROM wanted w FULL JOIN mined m USING (structure, documents);

SET client_min_messages = warning;
DROP SCHEMA structures_random CASCADE;
