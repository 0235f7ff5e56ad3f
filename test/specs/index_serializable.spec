# Write skew through a mis index: each transaction looks for what the other inserts.
# One of them must fail wherever they overlap.

setup
{
	CREATE TABLE claims (id int, doc xml);
	INSERT INTO claims SELECT n, xmlelement(name other, n) FROM generate_series(1, 100) AS n;
	CREATE INDEX ON claims USING mis (doc);
}

teardown { DROP TABLE claims; }

session a
setup { SET enable_seqscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_plan { EXPLAIN (COSTS OFF) SELECT id FROM claims WHERE xpath_exists('/b', doc); }
step a_read { SELECT id FROM claims WHERE xpath_exists('/b', doc); }
step a_write { INSERT INTO claims VALUES (-1, '<a/>'); }
step a_slow_write { SET LOCAL xqpm.debug_pause_at = 'insert'; INSERT INTO claims VALUES (-1, '<a/>'); }
step a_bulk_write { INSERT INTO claims SELECT -n, CASE n WHEN 200 THEN '<a/>' ELSE '<c/>' END::xml FROM generate_series(1, 200) AS n; }
step a_commit { COMMIT; }

session b
setup { SET enable_seqscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_read { SELECT id FROM claims WHERE xpath_exists('/a', doc); }
step b_write { INSERT INTO claims VALUES (-2, '<b/>'); }
step b_commit { COMMIT; }

session other
step hold { SELECT pg_advisory_lock(7870, 0); }
step release { SELECT pg_advisory_unlock(7870, 0); }
step vacuum { VACUUM claims; }

permutation a_plan a_read a_write a_commit b_read b_write b_commit
permutation a_read b_read a_write b_write a_commit b_commit

# The reader comes after the writer, whose row is pending, or by then in a segment.
permutation a_read a_write b_read b_write a_commit b_commit
permutation a_read a_write vacuum b_read b_write a_commit b_commit

# The reader comes after the server has looked for readers, but before the row is in the index.
permutation hold a_read a_slow_write b_read release b_write a_commit b_commit

# The row enters the index only at the commit, after the reader has come and gone.
permutation a_read a_bulk_write b_read b_write b_commit a_commit
