# After a kill, every committed row is found and no page is lost.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Test::More;
use Xqpm::Load qw(create_table start_load end_load);
use Xqpm::Server qw(start_server sql error_of info is_sound wait_until begin hold paused logged);

my $node = start_server('crash', "wal_level = replica\nwal_consistency_checking = generic");

# An immediate stop writes nothing, as a kill does, and leaves no process behind.
sub crash (@sessions)
{
	$node->stop('immediate');
	$_->{run}->kill_kill for @sessions;
	$node->start;
	return;
}

# The commit flushes the WAL of the paused session too.
sub crash_at ($point, $statements)
{
	my $gate = hold($node);
	my $session = paused($node, $point, $statements);

	sql($node, 'INSERT INTO witness DEFAULT VALUES');
	crash($gate, $session);
	return;
}

sub used ($table)
{
	return info($node, $table, 'bytes - free_bytes');
}

sql($node, q{CREATE TABLE witness (); CREATE TABLE s (id int, doc xml); CALL fill('s', 1, 3000)});

crash_at('publish', 'CREATE INDEX s_index ON s USING mis (doc)');
is(sql($node, q{SELECT to_regclass('s_index')}), '', 'a killed build leaves no index');
crash_at('publish', 'CREATE INDEX CONCURRENTLY s_index ON s USING mis (doc)');
like(error_of($node, q{SELECT xqpm_verify('s')}), qr/not valid/, 'a killed concurrent build leaves an invalid one');
sql($node, 'REINDEX INDEX s_index');
crash_at('publish', 'REINDEX INDEX s_index');
is_sound($node, 's', 'a killed REINDEX leaves the old one');

my $used = used('s');
crash_at('publish', 'INSERT INTO s VALUES (0, document(0, 20000))');
cmp_ok(used('s'), '>', $used, 'a killed insert leaves its reservation');
sql($node, 'VACUUM s');
is(used('s'), $used, 'which VACUUM reclaims');

crash_at('publish', q{CALL trickle('s', 5001, 6000)});
is_sound($node, 's', 'a killed flush loses no row');
sql($node, q{CALL trickle('s', 3101, 3400)});
cmp_ok(info($node, 's', 'pending_documents'), '<', 100, 'an inserter takes over its run');

sql($node, 'VACUUM s; DELETE FROM s WHERE id % 2 = 0');
crash_at('vacuum', 'VACUUM s');
is_sound($node, 's', 'a kill early in VACUUM');
$used = used('s');
crash_at('publish', 'VACUUM s');
cmp_ok(used('s'), '>', $used, 'a killed merge leaves its reservation');
is_sound($node, 's', 'and its inputs');
sql($node, 'INSERT INTO s VALUES (0, large_document(0))');
cmp_ok(used('s'), '<=', $used + 8192, 'an inserter reclaims it');

sql($node, 'DELETE FROM s WHERE id > 200; VACUUM s; INSERT INTO witness DEFAULT VALUES');
my $size = info($node, 's', 'bytes');
crash();
ok($size < $used / 2 && info($node, 's', 'bytes') == $size, 'a truncation is replayed');
is_sound($node, 's', 'and takes no page in use');

# Kills at points that nobody chose, with a checkpoint under way, and a directory of runs.
$node->append_conf('postgresql.conf', 'xqpm.debug_scale = 4096');
$node->restart;
create_table($node);
for my $round (1 .. $ENV{XQPM_KILLS} // 3)
{
	my $goal = 1500 + sql($node, 'SELECT last_value FROM t_id_seq');
	my $load = start_load($node, '-c 4 -T 1000', 'writers');

	sql($node, 'CHECKPOINT');
	wait_until($node, "SELECT last_value > $goal FROM t_id_seq");
	crash();
	end_load($load);
	is_sound($node, 't', "kill $round under load");
}
sql($node, 'DELETE FROM t; VACUUM t');
is(info($node, 't', 'documents, segments, bytes - free_bytes'), '0|0|16384', 'no page has leaked');

sql(
	$node, q{
	CREATE UNLOGGED TABLE u (id int, doc xml);
	CALL fill('u', 1, 500);
	CREATE INDEX ON u USING mis (doc) WITH (index_values = '@shop, total');
	CALL fill('u', 501, 2000)});
is_sound($node, 'u', 'an unlogged table');
crash();
is(info($node, 'u', 'documents, index_values'), '0|@shop, total', 'is empty after a crash, with its options');
sql($node, q{CALL fill('u', 1, 2000); VACUUM u});
is_sound($node, 'u', 'and can be filled again');
sql($node, 'ALTER TABLE u SET LOGGED');
crash();
is(info($node, 'u', 'documents'), 2000, 'SET LOGGED makes it last');

my $temporary = q{
	SET temp_buffers = 100;
	CREATE TEMP TABLE temporary (id int, doc xml);
	CREATE INDEX ON temporary USING mis (doc);
	CALL fill('temporary', 1, 3000, 5);
	DELETE FROM temporary WHERE id % 2 = 0;
	VACUUM temporary;
	CALL fill('temporary', 3001, 3500);
	CALL check_answers('temporary');
	SELECT xqpm_verify('temporary')};
crash_at('vacuum', $temporary);
is(error_of($node, $temporary), '', 'a temporary table works, after a crash that left one');

# At this level a new index is not logged, but synced or logged whole at its commit.
$node->append_conf('postgresql.conf', "wal_level = minimal\nmax_wal_senders = 0");
$node->restart;
for my $threshold (0, 1000000)
{
	sql(
		$node, qq{
		SET wal_skip_threshold = $threshold;
		BEGIN;
		TRUNCATE s;
		CALL fill('s', 1, 1000);
		COMMIT;
		CALL fill('s', 1001, 1010)});
	crash();
	is_sound($node, 's', "wal_level = minimal, wal_skip_threshold = $threshold");
}
unlike(logged($node), qr/inconsistent page|PANIC/, 'replay gives the pages that were written');

done_testing();
