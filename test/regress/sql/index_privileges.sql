-- The functions that read an index are for those who may read every row of its table.
CREATE ROLE regress_xqpm_owner;
CREATE ROLE regress_xqpm_reader;
CREATE SCHEMA guarded AUTHORIZATION regress_xqpm_owner;
GRANT USAGE ON SCHEMA guarded TO regress_xqpm_reader;
SET search_path = guarded, public;
SET enable_seqscan = off;
\pset tuples_only on
\pset format unaligned

SET ROLE regress_xqpm_owner;
CREATE TABLE t (id int, doc xml) PARTITION BY RANGE (id);
CREATE TABLE part PARTITION OF t DEFAULT;
INSERT INTO t SELECT n, xmlelement(name secret, n % 2) FROM generate_series(1, 10) AS n;
CREATE INDEX t_index ON t USING mis (doc);

-- What each of the functions says.
CREATE FUNCTION outcomes(target regclass) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	call text;
BEGIN
	FOREACH call IN ARRAY ARRAY['xqpm_verify($1)', 'xqpm_index_info($1)', 'xqpm_index_structures($1)',
		'xqpm_explain($1, ''/secret'')']
	LOOP
		BEGIN
			EXECUTE 'SELECT count(*) FROM ' || call USING target;
			RETURN NEXT 'allowed';
		EXCEPTION WHEN insufficient_privilege THEN
			RETURN NEXT SQLERRM;
		END;
	END LOOP;
END $$;
CREATE VIEW access AS
SELECT name, outcome, count(*) FROM unnest('{t, t_index, part_doc_idx}'::text[]) AS name,
	outcomes(name::regclass) AS outcome GROUP BY 1, 2 ORDER BY 1, 2;
CREATE FUNCTION uses_index() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXPLAIN (FORMAT JSON) SELECT FROM t WHERE xpath_exists('/secret[. = 1]', doc) INTO plan;
	RETURN plan::text ~ 'Index Scan';
END $$;
CREATE FUNCTION estimate(path text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT JSON) SELECT FROM t WHERE doc @? %L', path) INTO plan;
	RETURN plan #>> '{0, Plan, Plan Rows}';
END $$;
GRANT SELECT ON access TO PUBLIC;
TABLE access;

-- No privilege, some columns, and the parent but not its partition.
SET ROLE regress_xqpm_reader;
TABLE access;
RESET ROLE;
GRANT SELECT (id) ON t TO regress_xqpm_reader;
SET ROLE regress_xqpm_reader;
TABLE access;
RESET ROLE;
GRANT SELECT ON t TO regress_xqpm_reader;
SET ROLE regress_xqpm_reader;
TABLE access;
SELECT uses_index(), array_agg(id ORDER BY id) FROM t WHERE xpath_exists('/secret[. = 1]', doc);
SET xqpm.debug_pause_at = 'read';

-- Under a policy the functions refuse, and queries do without the index.
SET ROLE regress_xqpm_owner;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY low ON t USING (id <= 4);
SELECT uses_index(), array_agg(id ORDER BY id) FROM t WHERE xpath_exists('/secret[. = 1]', doc);
SET ROLE regress_xqpm_reader;
TABLE access;
SELECT uses_index(), array_agg(id ORDER BY id) FROM t WHERE xpath_exists('/secret[. = 1]', doc);

-- Nor does an estimate tell what the hidden rows hold.
SELECT estimate('/secret') = estimate('/absent');
SET row_security = off;
TABLE access;
RESET row_security;
SET ROLE regress_xqpm_owner;
ALTER TABLE t FORCE ROW LEVEL SECURITY;
TABLE access;

-- LEAKPROOF lets the index serve there. The policy still holds.
RESET ROLE;
BEGIN;
ALTER FUNCTION xqpm_matches(xml, xmlpath) LEAKPROOF;
SET LOCAL ROLE regress_xqpm_reader;
SELECT uses_index(), array_agg(id ORDER BY id) FROM t WHERE xpath_exists('/secret[. = 1]', doc);
SELECT array_agg(id ORDER BY id) FROM t WHERE doc @? '/secret[. = 1]';
EXPLAIN (COSTS OFF) SELECT FROM t WHERE doc @? '/secret[. = 1]';
ROLLBACK;

-- An index's expression runs as the table's owner, whoever verifies it.
SET ROLE regress_xqpm_owner;
CREATE TABLE plain AS SELECT '<a/>'::xml AS doc;
CREATE FUNCTION as_owner(doc xml) RETURNS xml LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	ASSERT current_user = 'regress_xqpm_owner';
	RETURN doc;
END $$;
CREATE INDEX ON plain USING mis (as_owner(doc));
RESET ROLE;
SELECT xqpm_verify('plain'), current_user = session_user, current_setting('search_path');

SET client_min_messages = warning;
DROP SCHEMA guarded CASCADE;
DROP ROLE regress_xqpm_owner, regress_xqpm_reader;
