# A standby gives right answers while the primary writes, merges and vacuums, and once promoted.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use PostgreSQL::Test::Cluster;
use Test::More;
use Xqpm::Load qw(create_table start_load end_load);
use Xqpm::Server qw(start_server sql error_of info is_sound finish hold paused paused_scan release logged);

# Replay waits for queries, so none is cancelled for the sake of the table's own pages.
my $primary = start_server(
	'primary', q{
	wal_consistency_checking = generic
	wal_keep_size = 1GB
	hot_standby_feedback = on
	max_standby_streaming_delay = -1},
	allows_streaming => 1);
create_table($primary);
sql(
	$primary, q{
	ALTER TABLE t SET (vacuum_truncate = off);
	CREATE TABLE s (id int, doc xml) WITH (vacuum_truncate = off);
	CALL fill('s', 1, 2000);
	CREATE INDEX s_index ON s USING mis (doc)});
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

sub replay ($statements)
{
	sql($primary, "$statements; SELECT pg_logical_emit_message(true, 'flush', '')");
	$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));
	return;
}

replay(q{CALL fill('s', 2001, 2020)});
my $gate = hold($standby);
my ($reader, $retried) = paused_scan($standby, 's');
replay(q{CALL fill('s', 3001, 4000); VACUUM (TRUNCATE off) s; CALL fill('s', 4001, 7000)});
release($gate);
like(finish($reader), $retried, 'replay reuses a page under a scan');

# Replay removes rows that were rolled back, and marks their pages, after a scan has read their TIDs.
replay(
	q{
	CREATE TABLE p (id int, doc xml) WITH (vacuum_truncate = off);
	CREATE INDEX ON p USING mis (doc) WITH (projections = '/order/total');
	BEGIN; CALL fill('p', 1, 1000); SELECT xqpm_index_info('p'); ROLLBACK;
	CALL fill('p', 1001, 1200)});
$gate = hold($standby);
$reader = paused($standby, 'visibility', q{SET enable_seqscan = off; SELECT count(xpath('/order/total', doc)) FROM p});
replay('VACUUM p');
release($gate);
cmp_ok(sql($standby, q{SELECT relallvisible FROM pg_class WHERE relname = 'p'}), '>', 10, 'replay marks pages under a projection scan');
is(finish($reader), 200, 'which does not take their old rows for visible');

# The standby's copy of the table is locked before that of the index, as its queries do it.
my $size = info($standby, 's', 'bytes');
sql($standby, 'ALTER SYSTEM SET hot_standby_feedback = off');
$standby->restart;
replay('ALTER TABLE s RESET (vacuum_truncate); DELETE FROM s WHERE id > 300');
my $start = $primary->lsn('insert');
replay('VACUUM s');
cmp_ok(info($standby, 's', 'bytes'), '<', $size / 4, 'a truncation reaches the standby');
is_sound($standby, 's', 'and takes no page in use');
my ($wal) = PostgreSQL::Test::Utils::run_command(
	[ 'pg_waldump', '-r', 'Standby', '-p', $primary->data_dir, '-s', $start, '-e', $primary->lsn('flush') ]);
is( join('|', ($wal =~ /desc: LOCK .* rel (\d+)/g)[ 0, 1 ]),
	sql($primary, q{SELECT 's'::regclass::oid, 's_index'::regclass::oid}),
	'it locks the table first');
sql($standby, 'ALTER SYSTEM RESET hot_standby_feedback');
$standby->reload;

# The merges of a table that only grows leave holes in the file, and VACUUM lets them be.
replay(q{CREATE TABLE grown (id int, doc xml); CREATE INDEX ON grown USING mis (doc)});
$start = $primary->lsn('insert');
replay("CALL fill('grown', $_ * 2000, $_ * 2000 + 1999); VACUUM grown") for 1 .. 6;
($wal) = PostgreSQL::Test::Utils::run_command(
	[ 'pg_waldump', '-p', $primary->data_dir, '-s', $start, '-e', $primary->lsn('flush') ]);
cmp_ok(info($standby, 'grown', 'free_bytes::float8 / bytes'), '>', 0.25, 'an insert-only index has free pages');
ok($wal =~ /Generic/ && $wal !~ /desc: (?:LOCK|TRUNCATE)/, 'and takes no lock that would cancel a query');

# So small a metapage needs a directory.
sql($primary, q{LOAD 'xqpm'; ALTER SYSTEM SET xqpm.debug_scale = 4096});
$primary->reload;
my $transactions = $ENV{XQPM_TRANSACTIONS} // 250;
my $load = start_load($primary, "-c 3 -t $transactions", 'writers');
my $mistakes = '';
do
{
	$mistakes .= end_load(start_load($standby, '-c 2 -t 5', 'readers'));
	$load->{process}->pump_nb;
} while $load->{process}->pumpable;
is(end_load($load), '', 'the primary writes');
is($mistakes, '', 'while the standby gives right answers');

replay(q{CREATE UNLOGGED TABLE u (id int, doc xml); CREATE INDEX ON u USING mis (doc); CALL fill('u', 1, 10)});
is_sound($standby, 't', 'the standby has caught up');
is(info($standby, 't', 'documents, segments, keys'), info($primary, 't', 'documents, segments, keys'), 'in full');
like(error_of($standby, q{SELECT xqpm_verify('u')}), qr/55000.*unlogged/s, 'an unlogged index is refused there');

# The primary fails between writing a segment and publishing it.
my $used = info($standby, 's', 'bytes - free_bytes');
$gate = hold($primary);
my $writer = paused($primary, 'publish', 'INSERT INTO s VALUES (0, document(0, 20000))');
replay('SELECT');
$primary->stop('immediate');
$_->{run}->kill_kill for $gate, $writer;
$standby->promote;
cmp_ok(info($standby, 's', 'bytes - free_bytes'), '>', $used, 'the promoted server inherits a reservation');
sql($standby, 'VACUUM s');
is(info($standby, 's', 'bytes - free_bytes'), $used, 'and reclaims it');
is(end_load(start_load($standby, '-c 3 -t 60', qw(writers readers))), '', 'it takes writes');
sql($standby, q{CALL fill('u', 1, 1000)});
is_sound($standby, $_, "$_ is sound after promotion") for qw(s t u);
unlike(logged($standby), qr/inconsistent page|PANIC/, 'wal_consistency_checking is clean');

done_testing();
