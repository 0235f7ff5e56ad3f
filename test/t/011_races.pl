# Races that are staged with xqpm.debug_pause_at, so that each one happens on every run.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Test::More;
use Xqpm::Server qw(start_server sql error_of info is_sound wait_until
  begin finish hold paused paused_scan await_paused release);

my $node = start_server('races', "max_prepared_transactions = 1\nwal_level = replica");
my $waiting_for_a_run = q{SELECT count(*) = 1 FROM pg_locks WHERE locktype = 'tuple' AND NOT granted};
my ($gate, $session);

sub new_table ($rows)
{
	sql(
		$node, qq{
		DROP TABLE IF EXISTS t;
		CREATE TABLE t (id int, doc xml);
		CALL fill('t', 1, $rows);
		CREATE INDEX t_index ON t USING mis (doc)});
	return;
}

# The reader has read the metapage. Then all that it lists is replaced, and its pages reused.
new_table(2000);
sql($node, q{CALL fill('t', 2001, 2020); DELETE FROM t WHERE id % 3 > 0});
$gate = hold($node);
($session, my $retried) = paused_scan($node, 't');
sql($node, q{VACUUM t; CALL fill('t', 3001, 6000)});
release($gate);
like(finish($session), $retried, 'a scan that meets a reused page starts again');

$gate = hold($node);
$session = paused($node, 'read', q{SET client_min_messages = debug1; SELECT xqpm_verify('t')});
sql($node, q{CALL fill('t', 6001, 9000); VACUUM t; CALL fill('t', 9001, 12000)});
release($gate);
like(finish($session), qr/^(?!.*ERROR).*replaced while it was read/s, 'so does xqpm_verify');

# The planner has seen pending rows only, and then meets a segment.
new_table(0);
sql($node, q{CALL fill('t', 1, 20)});
$gate = hold($node);
$session = paused($node, 'read', q{SET client_min_messages = debug1; EXPLAIN SELECT id FROM t WHERE doc @? '//rush'});
sql($node, q{VACUUM t; CALL trickle('t', 21, 25)});
release($gate);
like(finish($session), qr/^(?!.*ERROR).*replaced while it was read/s, 'and so does an estimate');

# The reader has found the rows of the newest run. Then they are merged with the others.
new_table(2000);
sql($node, q{CALL fill('t', 2050, 2050); DELETE FROM t WHERE id % 3 > 1});
$gate = hold($node);
($session, $retried) = paused_scan($node, 't', 'next_run', 'bitmapscan');
sql($node, q{VACUUM t; CALL fill('t', 3001, 6000)});
release($gate);
like(finish($session), $retried, 'a plain scan returns a row once, though it finds it twice');

# A merge holds its segments, and has written their successor.
new_table(2000);
sql($node, 'DELETE FROM t WHERE id % 2 = 0');
$gate = hold($node);
$session = paused($node, 'publish', 'VACUUM t');
sql($node, q{CALL fill('t', 2001, 5000)});
is_sound($node, 't', 'readers and writers do not wait for a merge');
release($gate);
is(finish($session), '', 'the merge ends');
is_sound($node, 't', 'and keeps the rows that came meanwhile');

# Dead rows move to a segment that did not exist when VACUUM began.
new_table(300);
sql($node, 'DELETE FROM t WHERE id % 2 = 0');
$gate = hold($node);
$session = paused($node, 'vacuum', 'VACUUM t');
sql($node, q{CALL add_segments('t', 301, 307)});
is(info($node, 't', 'segments'), 1, 'an inserter merges under a VACUUM');
release($gate);
finish($session);
is(info($node, 't', 'documents'), 157, 'which finds the dead rows in their new place');
sql($node, q{CALL fill('t', 1001, 1300)});
is_sound($node, 't', 'so that rows which take their TIDs do not take their keys');

# An inserter has copied rows that are dead, but has not yet published the copy.
new_table(0);
sql($node, q{CALL fill('t', 1, 30); DELETE FROM t WHERE id % 2 = 0});
$gate = hold($node);
$session = paused($node, 'publish', q{CALL fill('t', 101, 110)});
my $vacuum = begin($node, 'VACUUM t');
wait_until($node, $waiting_for_a_run);
release($gate);
is(finish($session) . finish($vacuum), '', 'VACUUM waits for a flush');
is(info($node, 't', 'documents'), 25, 'and then removes the dead from its result');
sql($node, q{CALL fill('t', 1001, 1100)});
is_sound($node, 't', 'before their TIDs are used again');

# The session lives on, so only the end of the subtransaction can have freed its runs.
new_table(0);
$gate = hold($node);
$session = paused($node, 'publish', q{CALL fill('t', 1, 30); BEGIN; SAVEPOINT s; CALL fill('t', 31, 40)});
sql($node, q{SELECT pg_cancel_backend(pid) FROM pg_locks WHERE NOT granted});
$session->query('ROLLBACK TO s');
release($gate);
$session->query(q{CALL fill('t', 31, 1000); PREPARE TRANSACTION 'p'});
like(finish($session), qr/canceling statement/, 'a flush is cancelled in a subtransaction');
is(sql($node, q{SELECT count(*) FROM pg_locks WHERE locktype = 'tuple'}), 0, 'a prepared transaction holds no run');
sql($node, 'VACUUM t');
$node->restart;
sql($node, q{COMMIT PREPARED 'p'; VACUUM t});
is(info($node, 't', 'documents'), 1000, 'its rows outlive VACUUM and a restart');
is_sound($node, 't', 'and are found');

# More writers of segments than the metapage has room for.
new_table(0);
$gate = hold($node);
my @writers = map { begin($node, "SET xqpm.debug_pause_at = 'publish'; CALL add_segments('t', 2 * $_, 2 * $_ + 1)") } 1 .. 90;
await_paused($node, 90);
is(error_of($node, q{SET statement_timeout = '1min'; CALL trickle('t', 201, 300)}), '', 'an insert waits for none of them');
is_sound($node, 't', 'a reader does not wait');
release($gate);
is(join('', map { finish($_) } @writers), '', 'every writer ends');
is(sql($node, 'SELECT count(*) FROM t'), 280, 'with all its rows');
is_sound($node, 't', 'which are found');

# A row that waits to enter the index is rolled back, and VACUUM gives its TID to another row.
for my $owner (qw(another same))
{
	new_table(0);
	$session = begin($node, 'BEGIN');
	$session->query_safe(q{CALL fill('t', 1, 40); SAVEPOINT s; CALL fill('t', 41, 400); ROLLBACK TO s});
	sql($node, 'VACUUM t');
	sql($node, q{CALL fill('t', 1001, 1400)}) if $owner eq 'another';
	$session->query_safe(q{CALL fill('t', 1001, 1400)}) if $owner eq 'same';
	$session->query_safe('COMMIT');
	finish($session);
	is(info($node, 't', 'documents'), 440, "a TID that $owner transaction uses again has one entry");
	is_sound($node, 't', 'with the keys of its new row');
}

# COPY puts many rows in the table before it indexes the first. Had those that were rolled back
# still waited, they would fill the backlog in between, and be taken for the rows with their TIDs.
new_table(0);
my $file = $node->basedir . '/rows';
sql($node, "COPY (SELECT n, document(n) FROM generate_series(1001, 1400) AS n) TO '$file'");
$session = $node->background_psql('postgres', on_error_stop => 0);
$session->query(
	q{BEGIN; CALL fill('t', 1, 40); SAVEPOINT s;
	INSERT INTO t SELECT 1 / (1042 - n), xmlelement(name a, repeat('.', 16000)) FROM generate_series(1, 1042) AS n;
	ROLLBACK TO s});
sql($node, 'VACUUM t');
$session->query("COPY t FROM '$file'; COMMIT");
like(finish($session), qr/^[^\n]*division by zero\s*$/, 'a bulk insert fails, and COPY takes its TIDs');
is(info($node, 't', 'documents'), 440, 'each of which has one entry');
is_sound($node, 't', 'with the keys of its new row');

# A flush reads its documents from the table, where those of dead rows may be gone in part.
new_table(0);
sql(
	$node, q{
	ALTER TABLE t ALTER doc SET STORAGE external;
	CALL fill('t', 1, 10, 500);
	DELETE FROM t WHERE id <= 5});
sql($node, 'VACUUM ' . sql($node, q{SELECT reltoastrelid::regclass FROM pg_class WHERE relname = 't'}));
is(error_of($node, q{CALL trickle('t', 11, 40)}), '', 'a flush meets rows whose toasted values were vacuumed');
is(info($node, 't', 'documents, segments'), '35|1', 'and leaves them out');
is_sound($node, 't', 'but no others');

# VACUUM cannot have a run flushed, so it kills pending rows where they are.
new_table(0);
sql($node, q{CALL fill('t', 1, 20); DELETE FROM t WHERE id % 2 = 0});
$gate = hold($node);
$session = paused($node, 'publish', 'VACUUM t');
sql($node, q{CALL fill('t', 1001, 1010)});
is(sql($node, 'SELECT max(ctid) FROM t'), '(0,20)', 'new rows have the TIDs of pending ones');
is(info($node, 't', 'documents, segments'), '20|0', 'which count no more');
is_sound($node, 't', 'and lend them no keys');
release($gate);
finish($session);

# Truncation.
new_table(6000);
my $size = info($node, 't', 'bytes');
sql($node, 'ALTER TABLE t SET (vacuum_truncate = off); DELETE FROM t WHERE id > 500; VACUUM t');
cmp_ok(info($node, 't', 'bytes'), '>=', $size, 'vacuum_truncate = off keeps the file');
sql($node, 'ALTER TABLE t RESET (vacuum_truncate)');
$session = begin($node, 'BEGIN');
$session->query_safe('LOCK t IN ACCESS SHARE MODE');
sql($node, 'VACUUM t');
cmp_ok(info($node, 't', 'bytes'), '>=', $size, 'so does a user of the table');
$session->query_safe('COMMIT');
finish($session);
like(
	error_of(
		$node, q{
		CREATE INDEX ON t (id);
		CREATE INDEX ON t (id);
		SET min_parallel_index_scan_size = 0;
		VACUUM (PARALLEL 1, VERBOSE) t}),
	qr/^(?!.*ERROR).*parallel vacuum worker/s,
	'a parallel VACUUM does not fail for trying');
sql($node, 'VACUUM t');
cmp_ok(info($node, 't', 'bytes'), '<', $size / 4, 'otherwise VACUUM shortens it');
sql($node, q{CALL fill('t', 1001, 3000)});
is_sound($node, 't', 'and it grows again');

done_testing();
