# A projection scan does not visit the table for a row on a page that is all visible.

setup
{
	CREATE TABLE items (id int, doc xml) WITH (vacuum_truncate = off, autovacuum_enabled = off);
	INSERT INTO items SELECT n, xmlelement(name item, xmlelement(name n, n)) FROM generate_series(1, 5) AS n;
	CREATE INDEX ON items USING mis (doc) WITH (projections = '/item/n');
	CREATE VIEW total AS SELECT count(*), sum((xpath('/item/n/text()', doc))[1]::text::int) FROM items;
}

teardown { DROP VIEW total; DROP TABLE items; }

session writer
step hold { SELECT pg_advisory_lock(7870, 0); }
step release { SELECT pg_advisory_unlock(7870, 0); }
step vacuum { VACUUM (INDEX_CLEANUP ON) items; }

# No snapshot keeps VACUUM from removing these. They fill several pages, and a segment.
step roll_back
{
	BEGIN;
	INSERT INTO items SELECT n, '<item><n>1000</n></item>' FROM generate_series(1, 1000) AS n;
	SELECT segments FROM xqpm_index_info('items');
	ROLLBACK;
}
step delete { DELETE FROM items WHERE id = 1; }
step serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM items WHERE ctid = '(0,2)'; }
step insert { INSERT INTO items VALUES (6, '<item><n>6</n></item>'); }
step rebuild { BEGIN; ALTER INDEX items_doc_idx SET (projections = '/item/@a'); REINDEX INDEX items_doc_idx; }
step reorder { BEGIN; ALTER INDEX items_doc_idx SET (projections = '/item/@a, //n'); REINDEX INDEX items_doc_idx; }
step commit { COMMIT; }

session reader
setup { SET enable_seqscan = off; }
step plan { EXPLAIN (COSTS OFF) TABLE total; }
step slow { SET xqpm.debug_pause_at = 'visibility'; }
step read { TABLE total; }
step prepare { DEALLOCATE ALL; PREPARE total AS TABLE total; }
step execute { EXECUTE total; }
step snapshot { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step change { UPDATE items SET id = 0 WHERE ctid = '(0,2)'; }
step end { COMMIT; }
teardown { RESET xqpm.debug_pause_at; }

# VACUUM removes rows, and marks their pages, after the scan has read their TIDs.
permutation roll_back plan hold slow read vacuum release

# What an older snapshot sees stays, and what it does not see stays out.
permutation vacuum snapshot read delete insert vacuum read end read

# A plan that waits for the index is older than its projections, which are others or lie elsewhere.
permutation prepare execute rebuild execute commit
permutation prepare execute reorder execute commit

# Write skew: the writer removes a row that the scan has counted unseen, or adds one.
permutation vacuum snapshot read serializable delete change commit end
permutation vacuum snapshot read serializable insert change commit end
