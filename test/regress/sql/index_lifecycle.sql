-- A mis index through the commands that rewrite, empty, split and roll back its table.
CREATE SCHEMA lifecycle;
SET search_path = lifecycle, public;
\set helpers `echo "$PG_ABS_SRCDIR"` '/../lib/storage.sql'
\set ECHO none
\i :helpers
\set ECHO all
\pset tuples_only on
\pset format unaligned
CREATE FUNCTION sound(target regclass) RETURNS text LANGUAGE sql
RETURN coalesce(mistakes(target), 'sound') || xqpm_verify(target)::text;

-- Created empty and then filled. It is stale once the table has doubled.
CREATE TABLE t (id int PRIMARY KEY, doc xml, touched int) WITH (autovacuum_enabled = off, fillfactor = 70);
CREATE INDEX t_index ON t USING mis (doc) WITH (max_edges = 4);
SELECT sound('t'), documents, structures, stale FROM xqpm_index_info('t');
CALL fill('t', 1, 30);
SELECT sound('t'), documents, pending_documents, stale FROM xqpm_index_info('t');
CALL fill('t', 31, 6000);
SELECT sound('t'), documents, segments < 12, pending_documents < 500, stale FROM xqpm_index_info('t');

-- It stays fast: a look-up reads few of its pages, and rechecks few rows.
CREATE FUNCTION lookup_is_cheap() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT FROM t WHERE xpath_exists('/order[@n = "77"]', doc) INTO plan;
	RETURN plan @? '$[0].Plan ? (@."Shared Hit Blocks" + @."Shared Read Blocks" < 80
		&& @."Rows Removed by Index Recheck" < 5 && @."Actual Rows" == 1)';
END $$;
SELECT lookup_is_cheap();
REINDEX INDEX t_index;
SELECT sound('t'), segments, inserted_since_build, stale FROM xqpm_index_info('t');

-- Nulls have no entry.
INSERT INTO t VALUES (-1, NULL), (-2, NULL);
UPDATE t SET doc = NULL WHERE id = 50;
UPDATE t SET doc = document(100) WHERE id = -1;
SELECT sound('t');

-- A build names the start of a HOT chain, also of one along which the document changed.
CREATE TEMP TABLE chained (LIKE t) WITH (fillfactor = 50);
CALL fill('chained', 1, 300);
UPDATE chained SET touched = 1 WHERE id % 10 = 3;
UPDATE chained SET doc = document(id + 1) WHERE id % 10 = 4;
CREATE INDEX ON chained USING mis (doc);
SELECT sound('chained');
DROP TABLE chained;

DELETE FROM t WHERE id > 1000;
VACUUM FULL t;
SELECT sound('t');
CLUSTER t USING t_pkey;
SELECT sound('t');
ALTER TABLE t ALTER touched TYPE bigint;
SELECT sound('t');
CLUSTER t USING t_index;

-- What a backend knows of an index does not outlive a rollback or a REINDEX.
BEGIN;
ALTER INDEX t_index SET (index_values = none);
SELECT index_values, options_changed FROM xqpm_index_info('t');
REINDEX INDEX t_index;
CALL fill('t', 2001, 2300);
SELECT sound('t'), index_values, options_changed FROM xqpm_index_info('t');
SAVEPOINT s;
TRUNCATE t;
SELECT sound('t'), documents FROM xqpm_index_info('t');
ROLLBACK TO s;
SELECT sound('t');
ROLLBACK;
CALL fill('t', 2001, 2300);
SELECT sound('t'), index_values FROM xqpm_index_info('t');
TRUNCATE t;
CALL fill('t', 1, 300);
SELECT sound('t'), documents FROM xqpm_index_info('t');

-- Nor the rollback of a move, after which the old file uses the same ids for other runs.
SET allow_in_place_tablespaces = on;
CREATE TABLESPACE regress_elsewhere LOCATION '';
CREATE TABLE moved (id int, doc xml);
CREATE INDEX moved_index ON moved USING mis (doc);
CREATE VIEW found AS SELECT ARRAY(SELECT id FROM moved WHERE doc @? '//lost') AS lost,
	ARRAY(SELECT id FROM moved WHERE doc @? '//kept') AS kept;
SET enable_seqscan = off;
BEGIN;
ALTER INDEX moved_index SET TABLESPACE regress_elsewhere;
INSERT INTO moved VALUES (1, xmlelement(name lost, repeat('a segment of its own ', 30000)));
SELECT found.*, segments FROM found, xqpm_index_info('moved');
ROLLBACK;
INSERT INTO moved VALUES (2, xmlelement(name kept, repeat('a segment of its own ', 30000)));
SELECT found.*, segments FROM found, xqpm_index_info('moved');
RESET enable_seqscan;
DROP TABLESPACE regress_elsewhere;

-- Many builds in the middle of an insert, each of which replaces a cached configuration.
CREATE TEMP TABLE scratch (id int, doc xml) ON COMMIT DELETE ROWS;
CREATE INDEX ON scratch USING mis (doc);
CREATE FUNCTION rebuilt(doc xml) RETURNS xml LANGUAGE sql AS 'TRUNCATE scratch; SELECT doc';
INSERT INTO t SELECT n, rebuilt(document(n)) FROM generate_series(301, 1400) AS n;
SELECT sound('t');
DROP TABLE scratch;

-- The index keeps its file under a new OID, which its configuration must follow.
CREATE FUNCTION size_of(doc text) RETURNS int IMMUTABLE LANGUAGE sql RETURN length(doc);
CREATE FUNCTION size_needed(path text) RETURNS int IMMUTABLE LANGUAGE sql RETURN 0;
CREATE TABLE widened AS SELECT document(n)::varchar(5000) AS doc FROM generate_series(1, 2000) AS n;
SELECT format('CREATE INDEX ON widened USING mis (doc) WITH (properties = %L)',
	format('custom(%1$I.size_of, %1$I.size_needed)', current_schema)) \gexec
SELECT count(*) FROM widened WHERE doc @? '//total[. = 7]';
ALTER TABLE widened ALTER doc TYPE varchar(10000);
INSERT INTO widened VALUES (document(7));
SELECT count(*) FROM widened WHERE doc @? '//total[. = 7]';
DROP TABLE widened;

-- Dead rows leave segments and pending runs alike before their TIDs are used again.
CREATE TEMP TABLE reused (id int, doc xml);
CALL fill('reused', 1, 200);
CREATE INDEX ON reused USING mis (doc);
CALL fill('reused', 201, 220);
DELETE FROM reused WHERE id % 10 = 0;
VACUUM reused;
SELECT documents, pending_documents, dead_documents FROM xqpm_index_info('reused');
INSERT INTO reused SELECT n, CASE WHEN n % 2 = 0 THEN '<other/>'::xml END FROM generate_series(1, 22) AS n;
SELECT sound('reused');
DROP TABLE reused;

-- Partial and expression indexes.
CREATE TABLE texts AS SELECT id, doc::text AS body FROM t WHERE id <= 300;
CREATE INDEX texts_index ON texts USING mis (lower(body)) WHERE id % 2 = 0;
INSERT INTO texts SELECT id, upper(doc::text) FROM t WHERE id BETWEEN 301 AND 600;
CREATE VIEW even AS SELECT id, lower(body)::xml AS doc FROM texts WHERE id % 2 = 0;
CREATE VIEW every AS SELECT id, lower(body)::xml AS doc FROM texts;
SELECT mistakes('even'), xqpm_verify('texts'), documents FROM xqpm_index_info('texts');
SELECT uses_index(query_for('every', '//rush'));

-- A partitioned index has no file: the functions go through its partitions.
CREATE TABLE parted (id int, doc xml) PARTITION BY RANGE (id);
CREATE INDEX parted_index ON parted USING mis (doc);
SELECT xqpm_verify('parted_index'), (SELECT count(*) FROM xqpm_index_info('parted_index'));
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (500);
CREATE TABLE high PARTITION OF parted FOR VALUES FROM (500) TO (2000) PARTITION BY HASH (id);
CREATE TABLE high_all PARTITION OF high FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE late AS SELECT id + 2000 AS id, doc FROM t WHERE id <= 100;
ALTER TABLE parted ATTACH PARTITION late DEFAULT;
CALL fill('parted', 1, 1000);
UPDATE parted SET id = id + 1000 WHERE id <= 100;
SELECT sound('parted');
REINDEX INDEX parted_index;
SELECT index_name FROM xqpm_index_info('parted_index') ORDER BY index_name::text;
SELECT count(DISTINCT index_name) FROM xqpm_explain('parted_index', '//rush');
SELECT count(*) >= 0 FROM xqpm_index_structures('parted_index');

-- Other relations are refused.
SELECT xqpm_verify('t_pkey');
SELECT xqpm_verify('even');
SELECT xqpm_verify(0);

SET client_min_messages = warning;
DROP SCHEMA lifecycle CASCADE;
