-- The rows of a bulk insert enter the index late, and nothing may notice.
CREATE SCHEMA bulk;
SET search_path = bulk, public;
\set helpers `echo "$PG_ABS_SRCDIR"` '/../lib/storage.sql'
\set ECHO none
\i :helpers
\set ECHO all
\pset tuples_only on
\pset format unaligned
CREATE FUNCTION sound(target regclass) RETURNS text LANGUAGE sql
RETURN coalesce(mistakes(target), 'sound') || xqpm_verify(target)::text;
CREATE TABLE t (id int PRIMARY KEY, doc xml, touched int) WITH (autovacuum_enabled = off, fillfactor = 50);
CREATE INDEX t_index ON t USING mis (doc);

-- But for the first few, they go straight into a segment.
CALL fill('t', 1, 1000);
SELECT sound('t'), documents, pending_documents, segments FROM xqpm_index_info('t');

-- The transaction's own scans see them, after updates too.
BEGIN;
CALL fill('t', 1001, 1300);
UPDATE t SET touched = 1 WHERE id > 1000;
UPDATE t SET doc = document(id + 1) WHERE id > 1200;
DELETE FROM t WHERE id BETWEEN 1100 AND 1120;
SELECT mistakes('t');
CALL fill('t', 1400, 1402);
SELECT mistakes('t');
COMMIT;
SELECT sound('t');

-- So do those of its parallel workers.
BEGIN;
CALL fill('t', 2001, 2300);
SET LOCAL enable_seqscan = off;
SELECT count(set_config(name, 'on', true)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT count(*) FROM t WHERE doc @? '/order[@n > 2000]';
ROLLBACK;

-- Rows of a savepoint that is rolled back never enter, and those around it do.
TRUNCATE t;
BEGIN;
CALL fill('t', 1, 200);
SAVEPOINT s;
CALL fill('t', 201, 400);
ROLLBACK TO s;
CALL fill('t', 401, 600);
COMMIT;
SELECT sound('t'), documents FROM xqpm_index_info('t');

-- A large document is among the last few rows, which do not fit in memory with the others.
SET maintenance_work_mem = '1MB';
DO $$
BEGIN
	FOR n IN 500..1500 BY 100 LOOP
		TRUNCATE t;
		CALL fill('t', 1, n);
		INSERT INTO t VALUES (0, repeat(large_document(0)::text, 2)::xml);
		ASSERT (SELECT documents FROM xqpm_index_info('t')) = n + 1;
	END LOOP;
END $$;
RESET maintenance_work_mem;

-- A command that replaces or drops the index's file is rolled back, or is not.
CREATE PROCEDURE around(command text, keep boolean) LANGUAGE plpgsql AS $$
BEGIN
	TRUNCATE t;
	COMMIT;
	CALL fill('t', 1, 200);
	BEGIN
		EXECUTE command;
		CALL fill('t', 201, 400);
		ASSERT keep;
	EXCEPTION WHEN assert_failure THEN
	END;
	CALL fill('t', 401, 600);
	COMMIT;
	RAISE NOTICE '%: % with % rows', command, sound('t'), (SELECT count(*) FROM t);
END $$;
SET allow_in_place_tablespaces = on;
CREATE TABLESPACE regress_bulk LOCATION '';
SELECT format('CALL around(%L, %L)', command, keep)
FROM unnest(ARRAY['TRUNCATE t', 'REINDEX INDEX t_index', 'CLUSTER t USING t_pkey',
	'DROP INDEX t_index; CREATE INDEX t_index ON t USING mis (doc)',
	'ALTER INDEX t_index SET TABLESPACE regress_bulk']) AS command, unnest('{f,t}'::boolean[]) AS keep
\gexec
ALTER INDEX t_index SET TABLESPACE pg_default;
DROP TABLESPACE regress_bulk;

-- Rows that are frozen as they are written, given up for a conflict, or added by the commit.
BEGIN;
TRUNCATE t;
SELECT current_setting('data_directory') || '/bulk_rows' AS file \gset
COPY (SELECT n, document(n) FROM generate_series(1, 300) AS n) TO :'file';
COPY t (id, doc) FROM :'file' WITH (FREEZE);
COMMIT;
INSERT INTO t SELECT n, document(n + 1) FROM generate_series(100, 600) AS n
ON CONFLICT (id) DO UPDATE SET doc = excluded.doc;
CREATE TABLE requests (first int);
CREATE FUNCTION serve() RETURNS trigger LANGUAGE plpgsql AS
'BEGIN CALL fill(''t'', NEW.first, NEW.first + 199); RETURN NULL; END';
CREATE CONSTRAINT TRIGGER serve AFTER INSERT ON requests INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION serve();
INSERT INTO requests VALUES (1001);
SELECT sound('t'), count(*) FROM t;

-- Tools that repack a table swap the files of two tables and their indexes in the catalog.
CREATE TABLE old (id int, doc xml);
CREATE TABLE new (id int, doc xml);
ALTER TABLE old ALTER doc SET STORAGE plain;
ALTER TABLE new ALTER doc SET STORAGE plain;
CREATE INDEX old_index ON old USING mis (doc);
CREATE INDEX new_index ON new USING mis (doc);
BEGIN;
CALL fill('new', 1, 300);
UPDATE pg_class SET relfilenode = pg_relation_filenode(other::regclass)
FROM (VALUES ('old', 'new'), ('new', 'old'), ('old_index', 'new_index'), ('new_index', 'old_index')) AS pairs (one, other)
WHERE oid = one::regclass;
COMMIT;
SELECT sound('old'), documents FROM xqpm_index_info('old');

-- The file is replaced with no utility command, as by a parallel apply worker, and that is rolled back.
BEGIN;
CALL fill('old', 301, 600);
SAVEPOINT s;
UPDATE pg_class SET relfilenode = pg_relation_filenode('new_index') WHERE oid = 'old_index'::regclass;
LOCK TABLE t;
ROLLBACK TO s;
COMMIT;
SELECT sound('old'), documents FROM xqpm_index_info('old');

-- Each partition gets its own rows, and a table that is gone by the commit gets none.
CREATE TABLE parted (id int, doc xml) PARTITION BY HASH (id);
CREATE TABLE even PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE odd PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON parted USING mis (doc);
BEGIN;
CALL fill('parted', 1, 1000);
SAVEPOINT s;
CREATE TABLE brief (id int, doc xml);
CREATE INDEX ON brief USING mis (doc);
CALL fill('brief', 1, 300);
ROLLBACK TO s;
CREATE TEMP TABLE emptied (id int, doc xml) ON COMMIT DELETE ROWS;
CREATE INDEX ON emptied USING mis (doc);
CALL fill('emptied', 1, 300);
CALL fill('parted', 1001, 1100);
COMMIT;
SELECT sound('parted'), sum(documents) FROM xqpm_index_info('parted');
SELECT documents FROM xqpm_index_info('emptied');
DROP TABLE emptied;

SET client_min_messages = warning;
DROP SCHEMA bulk CASCADE;
