-- Plain scans find their rows in batches, and can be shared among processes.
CREATE SCHEMA index_scans;
SET search_path = index_scans, public;
\set helpers `echo "$PG_ABS_SRCDIR"` '/../lib/storage.sql'
\set ECHO none
\i :helpers
\set ECHO all
\pset tuples_only on
\pset format unaligned

CREATE TABLE t (id int, doc xml) WITH (autovacuum_enabled = off, parallel_workers = 2);
CALL fill('t', 1, 40000);
CREATE INDEX t_index ON t USING mis (doc);
CALL fill('t', 40001, 41000);
CALL trickle('t', 41001, 41010);
ANALYZE t;
SET enable_seqscan = off;
SET enable_bitmapscan = off;

-- The first rows take few of the pages that all do.
CREATE FUNCTION index_reads(query text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	before bigint;
BEGIN
	EXECUTE 'PREPARE counted AS ' || query;
	EXECUTE 'EXECUTE counted';
	before := pg_stat_get_xact_blocks_fetched('t_index'::regclass);
	EXECUTE 'EXECUTE counted';
	DEALLOCATE counted;
	RETURN pg_stat_get_xact_blocks_fetched('t_index'::regclass) - before;
END $$;
\set broad 'SELECT id FROM t WHERE xpath_exists(''/order[gift[2]/to]'', doc)'
SELECT string_agg(id::text, ' ') FROM (:broad LIMIT 5) AS q;
SELECT 10 * index_reads(:'broad' || ' LIMIT 10') < index_reads(:'broad');

-- A cursor wanders over the ends of batches, in memory and in a file. Each row keeps its place.
CREATE FUNCTION wander(query text, OUT misplaced int, OUT all_found boolean) LANGUAGE plpgsql AS $$
DECLARE
	rows refcursor;
	seen int[] := '{}';
	at int := 0;
	id int;
BEGIN
	misplaced := 0;
	OPEN rows SCROLL FOR EXECUTE query;
	LOOP
		FETCH rows INTO id;
		EXIT WHEN NOT FOUND;
		at := at + 1;
		seen[at] := id;
		FETCH PRIOR FROM rows INTO id;
		misplaced := misplaced + (id IS DISTINCT FROM seen[at - 1])::int;
		MOVE rows;
	END LOOP;
	FOR i IN REVERSE at..0 LOOP
		FETCH PRIOR FROM rows INTO id;
		misplaced := misplaced + (id IS DISTINCT FROM seen[i])::int;
	END LOOP;
	CLOSE rows;
	all_found := (SELECT array_agg(n ORDER BY n)::text FROM unnest(seen) AS n) =
		stock_answer(format('SELECT array_agg(id ORDER BY id) FROM (%s) AS q', query));
END $$;
SELECT * FROM wander(:'broad');
SET work_mem = 64;
CREATE TABLE sparse (id int, doc xml) WITH (fillfactor = 10);
CALL fill('sparse', 1, 30000);
CREATE INDEX ON sparse USING mis (doc);
SELECT * FROM wander($$SELECT id FROM sparse WHERE xpath_exists('/order[gift]', doc)$$);
RESET work_mem;

-- The scan's runs are merged away, and their pages reused, between two batches.
CREATE TABLE merged (id int, doc xml) WITH (autovacuum_enabled = off);
CREATE INDEX ON merged USING mis (doc);
CALL fill('merged', 1, 2000);
CREATE FUNCTION interrupted(OUT rows int, OUT different int) LANGUAGE plpgsql AS $$
DECLARE
	seen int[] := '{}';
	scan NO SCROLL CURSOR FOR SELECT id FROM merged WHERE xpath_exists('/order[gift[2]/to]', doc);
	found_id int;
BEGIN
	OPEN scan;
	LOOP
		FETCH scan INTO found_id;
		EXIT WHEN NOT FOUND;
		seen := seen || found_id;
		IF cardinality(seen) = 40 THEN
			FOR i IN 1..24 LOOP
				CALL fill('merged', 2000 * i + 1, 2000 * i + 2000);
				PERFORM FROM merged WHERE doc @? '/none';
			END LOOP;
			SET LOCAL client_min_messages = debug1;
		END IF;
	END LOOP;
	RESET client_min_messages;
	SELECT count(*), count(DISTINCT n) FILTER (WHERE n <= 2000 AND n % 3 = 2) INTO rows, different FROM unnest(seen) AS n;
END $$;
SELECT * FROM interrupted();

-- In parallel, also when it is scanned again, and with no worker to be had.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET max_parallel_workers_per_gather = 2;
\set total 'SELECT (count(*), sum(id))::text FROM t WHERE xpath_exists(''/order[total mod 3 = 1][gift]'', doc)'
EXPLAIN (COSTS OFF) :total;
:total;
SELECT stock_answer(:'total');
SET enable_material = off;
EXPLAIN (COSTS OFF) SELECT * FROM (:total) AS s RIGHT JOIN (VALUES (1), (2), (3)) AS v ON true;
SELECT * FROM (:total) AS s RIGHT JOIN (VALUES (1), (2), (3)) AS v ON true;
SET max_parallel_workers = 0;
:total;
RESET max_parallel_workers;

-- Toasted documents count by their text, not by the few pages of their rows.
CREATE TABLE large AS SELECT n AS id, document(n, 3000) AS doc FROM generate_series(1, 120) AS n;
CREATE INDEX ON large USING mis (doc);
ANALYZE large;
\set total 'SELECT (count(*), sum(id))::text FROM large WHERE xpath_exists(''/order[item[last()] mod 7 = total mod 7]'', doc)'
EXPLAIN (COSTS OFF) :total;
:total;
SELECT stock_answer(:'total');

SET client_min_messages = warning;
DROP SCHEMA index_scans CASCADE;
