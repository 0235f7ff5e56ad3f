# Flushes and merges fail nobody, cost an insert little and VACUUM only what has changed, and have
# no hidden limit. xqpm.debug_scale brings the limits within reach.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use List::Util qw(max sum0);
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::IndexFile;
use Xqpm::Server qw(start_server sql error_of info is_sound wait_until begin finish logged);

# Small WAL files, so that a limit on the size of files meets only the index.
my $node = start_server(
	'upkeep', q{
	max_locks_per_transaction = 128
	autovacuum_naptime = 1
	autovacuum_work_mem = 1MB},
	initdb => ['--wal-segsize=1']);
my $GIVEN_UP = qr/WARNING: .*could not merge part of index/;

# These documents share no values, so their index is as large as they are, and their table far smaller.
sql(
	$node, q{
	CREATE FUNCTION varied(n bigint) RETURNS xml LANGUAGE sql IMMUTABLE
	RETURN replace(document(n)::text, '</order>',
		(SELECT string_agg(format('<v%s>%s</v%1$s>', i, md5(n::text)), '') FROM generate_series(1, 20) AS i) || '</order>')::xml});

sub new_table ($rows, $options = '')
{
	sql(
		$node, qq{
		DROP TABLE IF EXISTS t;
		CREATE TABLE t (id int, doc xml) WITH (toast_tuple_target = 128);
		@{[ add(1, $rows) ]};
		CREATE INDEX t_index ON t USING mis (doc) $options});
	return;
}

sub add ($first, $count)
{
	return "INSERT INTO t SELECT n, varied(n) FROM generate_series($first, $first + $count - 1) AS n";
}

sub adds ($times, $count)
{
	return join '', map { add(100000 + $_ * $count, $count) . ";\n" } 1 .. $times;
}

sub count_of ($pattern, $text)
{
	return scalar(() = $text =~ /$pattern/g);
}

sub merged_by ($statements)
{
	return error_of($node, "SET client_min_messages = debug1; $statements") =~ /merged \d+ segments of (\d+) bytes/g;
}

sub wal_of ($statements)
{
	my $start = $node->lsn('insert');

	sql($node, $statements);
	return sql($node, "SELECT pg_current_wal_insert_lsn() - '$start'");
}

sub vacuum_must_succeed ($vacuum, $what)
{
	my $xid = sql($node, 'SELECT pg_current_xact_id()');
	my $printed = $vacuum->();

	ok(count_of($GIVEN_UP, $printed) == 1 && $printed !~ /ERROR/, "VACUUM warns once of $what") or diag $printed;
	cmp_ok(sql($node, q{SELECT relfrozenxid FROM pg_class WHERE relname = 't'}), '>=', $xid, 'and advances relfrozenxid');
	is(info($node, 't', 'documents'), sql($node, 'SELECT count(*) FROM t'), 'and removes the dead rows');
	is(info($node, 't', 'merges_behind, merge_failed_at <= now()'), 't|t', 'xqpm_index_info tells of it');
	is_sound($node, 't', 'the index is sound');
	return;
}

sub vacuum_must_catch_up ()
{
	is(error_of($node, 'VACUUM t'), '', 'given room, VACUUM tries again at once');
	is(info($node, 't', 'merges_behind, merge_failed_at, segments < 4, dead_documents'), 'f||t|0', 'and catches up');
	is_sound($node, 't', 'the index is sound');
	return;
}

my $TIGHT = q{SET maintenance_work_mem = '1MB'; SET temp_file_limit = '100kB'};

new_table(4000);
sql($node, add(5001, 4000) . '; DELETE FROM t WHERE id % 3 = 0');
vacuum_must_succeed(sub { error_of($node, "$TIGHT; VACUUM (FREEZE) t") }, 'temp_file_limit');
vacuum_must_catch_up();

# A parallel VACUUM can have no subtransaction.
sql($node, 'CREATE INDEX ON t (id); CREATE INDEX ON t (id); DELETE FROM t WHERE id % 3 = 1');
vacuum_must_succeed(
	sub { error_of($node, "$TIGHT; SET min_parallel_index_scan_size = 0; VACUUM (FREEZE, PARALLEL 1) t") },
	'the same in parallel mode');

new_table(0);
my $printed = error_of($node, "$TIGHT; " . adds(120, 200));
ok(count_of($GIVEN_UP, $printed) < 4 && $printed =~ $GIVEN_UP && $printed !~ /ERROR/,
	'inserts go on when their merges fail, and do not try each time')
  or diag $printed;
is(info($node, 't', 'documents, segments > 100, merges_behind'), '24000|t|t', 'past what the metapage can list');
is(info($node, 't', 'free_bytes < bytes / 10'), 't', 'the failed merges hold no pages');
is_sound($node, 't', 'all rows are found');
sql($node, 'DELETE FROM t WHERE id % 3 = 0');
vacuum_must_succeed(sub { error_of($node, "$TIGHT; VACUUM (FREEZE) t") }, 'that backlog');

my $file = $node->data_dir . '/' . sql($node, q{CHECKPOINT; SELECT pg_relation_filepath('t_index')});
cmp_ok(Xqpm::IndexFile->new($file)->run('directory')->{length}, '>=', 88 * 50, 'a directory lists the other runs');
vacuum_must_catch_up();

SKIP:
{
	skip 'prlimit is not installed', 10 if system('prlimit --version >/dev/null 2>&1') != 0;

	# The backend can lengthen the index by only a little, as on a disk that fills up.
	new_table(6000);
	sql($node, add(7001, 4000) . '; DELETE FROM t WHERE id % 3 = 0; CHECKPOINT');
	my $size = info($node, 't', 'bytes');
	my $limit = max($size, sql($node, q{SELECT pg_relation_size('t')})) + 500000;

	vacuum_must_succeed(
		sub {
			my $session = $node->background_psql('postgres', on_error_stop => 0);

			system_or_bail('prlimit', '--pid', $session->query_safe('SELECT pg_backend_pid()'), "--fsize=$limit");
			$session->query('VACUUM (FREEZE) t');
			return finish($session);
		},
		'a file that cannot grow');
	cmp_ok(info($node, 't', 'bytes'), '<=', $size + 100000, 'it has given back the space that it took');
	cmp_ok($limit, '<', 1.5 * $size, 'of which there was too little');
	vacuum_must_catch_up();
}

# Whoever inserts a document tests it against the patterns. This one would take many seconds.
my $costly = '//item[count(following-sibling::item[count(following-sibling::item[@id = @ref]) = 0]) = 1000000]';
new_table(100, "WITH (patterns = '$costly, //rush')");
my $items = q{(SELECT '<order>' || string_agg(format('<item id="a%s" ref="b%1$s"/>', i), '') || '</order>'
	FROM generate_series(1, 15000) AS i)::xml};
my $slow = "INSERT INTO t VALUES (0, $items)";
like(error_of($node, "SET statement_timeout = 300; $slow"), qr/statement timeout/, 'a slow document stops its own insert');
like(error_of($node, "SET statement_timeout = 300; BEGIN; " . add(1, 50) . " UNION ALL SELECT 0, $items; ROLLBACK"),
	qr/statement timeout/, 'as the last row of a bulk insert too');
is(error_of($node, "BEGIN; " . adds(1, 50) . "$slow; ROLLBACK; SET statement_timeout = '5s'; CALL trickle('t', 101, 200); VACUUM t"),
	'', 'and nobody else, once rolled back');
sql($node, q{CALL trickle('t', 201, 260)});
is_sound($node, 't', 'pending rows bring their own matches');

# Statements leave their rows to a later one, but only what it has time for. The file's size tells.
new_table(0);
my $grown = q{SELECT pg_relation_size('t_index') > 1000000};
is(sql($node, 'BEGIN; ' . adds(8, 600) . "$grown; SET statement_timeout = '2s'; " . add(1, 1) . "; $grown; ROLLBACK"),
	"f\nt", 'a backlog is kept to what fits in statement_timeout');
is(sql($node, 'BEGIN; ' . add(1, 100) . q{; CALL fill('t', 1, 30000);
	SELECT used_bytes < 100000 FROM pg_backend_memory_contexts WHERE name = 'TopTransactionContext'; ROLLBACK}),
	't', 'and its memory is freed once it is settled');

# The commit of a backlog does not wait for whoever moves the index, and then the table.
sql($node, q{SET allow_in_place_tablespaces = on; CREATE TABLESPACE elsewhere LOCATION ''});
my $inserter = $node->background_psql('postgres', on_error_stop => 0);
$inserter->query_safe('BEGIN; ' . add(1, 100));
my $mover = begin($node, 'BEGIN; ALTER INDEX t_index SET TABLESPACE elsewhere; ALTER TABLE t SET TABLESPACE elsewhere; COMMIT');
wait_until($node, 'SELECT count(*) > 0 FROM pg_locks WHERE NOT granted');
$inserter->query('COMMIT');
is(finish($inserter) . finish($mover), '', 'so the two do not deadlock');
is_sound($node, 't', 'and its rows are in the index');

# No insert merges more than 4 MB, or 32 MB once 128 segments wait.
new_table(0);
my @merges = merged_by('SET xqpm.debug_scale = 4; ' . adds(50, 170));
my $most = 4 * 2**20 / 4;
ok(@merges > 3 && max(@merges) <= $most, 'inserts merge small pieces') or diag "@merges";
cmp_ok(info($node, 't', 'bytes'), '>', 5 * $most, 'of an index that is many times larger');

# VACUUM makes segments of up to 1 GB, and then leaves them be.
@merges = merged_by('SET xqpm.debug_scale = 256; VACUUM t');
ok(@merges > 1 && max(@merges) <= 2**30 / 256, 'VACUUM merges up to the size of a segment') or diag "@merges";
is(sum0(merged_by('SET xqpm.debug_scale = 256; ' . add(1, 1500) . '; VACUUM t')) < 2**30 / 256, 1, 'and not those again');
is_sound($node, 't', 'the index is sound');

new_table(8000);
sql($node, 'VACUUM t; ' . add(10001, 1500));
cmp_ok(wal_of('VACUUM t'), '<', info($node, 't', 'bytes') / 4, 'VACUUM does not rewrite an index for a little growth');
sql($node, 'DELETE FROM t WHERE id % 10 = 0');
is(scalar(grep { $_ > 2e6 } merged_by('VACUUM t')), 0, 'nor for a few dead rows');

SKIP:
{
	skip 'pg_buffercache is not installed', 2
	  unless sql($node, q{SELECT count(*) FROM pg_available_extensions WHERE name = 'pg_buffercache'});
	sql($node, 'CREATE EXTENSION pg_buffercache; DELETE FROM t WHERE id % 10 < 4');
	$node->restart;
	cmp_ok(sum0(merged_by('VACUUM t')), '>', 4e6, 'it does for many');
	cmp_ok(sql($node, q{SELECT count(*) FROM pg_buffercache WHERE relfilenode = pg_relation_filenode('t_index')}),
		'<', 300, 'in a ring of buffers');
}

new_table(3000);
sql($node, 'ALTER TABLE t SET (vacuum_truncate = off); DELETE FROM t WHERE id % 3 = 0');
cmp_ok(wal_of('VACUUM t'), '<', 1.5 * info($node, 't', 'bytes - free_bytes'),
	'it does not copy a merged segment forward in a file that it may not shorten');

new_table(3000);
sql($node, 'DELETE FROM t WHERE id % 2 = 0; ALTER SYSTEM SET log_temp_files = 0; ALTER SYSTEM SET autovacuum = on');
my $from = length logged($node);
$node->reload;
wait_until($node, q{SELECT autovacuum_count > 0 FROM pg_stat_user_tables WHERE relname = 't'});
like(substr(logged($node), $from), qr/temporary file/, 'autovacuum merges within autovacuum_work_mem');
sql($node, 'ALTER SYSTEM RESET ALL');
$node->reload;

# The table has the text, so the WAL need not have it twice.
new_table(0);
sql($node, 'CREATE TABLE bare (LIKE t)');
my $padded = q{SELECT 1, xmlelement(name a, string_agg(md5(i::text), '')) FROM generate_series(1, 3000) AS i};
cmp_ok(wal_of("INSERT INTO t $padded") - wal_of("INSERT INTO bare $padded"), '<', 20000, 'a pending record has no text');

# Signatures do not serve starts-with(), so each such look-up rechecks all pending rows.
new_table(3000);
sql($node, add(5001, 30));
my $lookups = q{SET enable_seqscan = off; SELECT sum((SELECT count(*) FROM t WHERE doc @? '/order[starts-with(note, "ab")]' AND n > 0))
	FROM generate_series(1, 500) AS n};
my $found = sql($node, "SET default_transaction_read_only = on; $lookups");
is(info($node, 't', 'pending_documents'), 30, 'a read-only transaction writes nothing');
is(sql($node, $lookups), $found, 'another gets the same answers');
is(info($node, 't', 'pending_documents'), 0, 'and flushes the rows that it keeps rechecking');

# A build ends a segment at the same size, and keeps a long skip table in a file.
new_table(12000);
for my $workers (0, 2)
{
	sql(
		$node, qq{
		ALTER TABLE t SET (parallel_workers = $workers);
		SET xqpm.debug_scale = 512;
		SET maintenance_work_mem = '3MB';
		REINDEX INDEX t_index});
	is(info($node, 't', 'documents, bytes / segments BETWEEN 2^30 / 2048 AND 2^30 / 512'),
		'12000|t', "a build with $workers workers makes full segments");
	is_sound($node, 't', 'that are sound');
}
sql($node, 'ALTER TABLE t SET (parallel_workers = 0); DELETE FROM t WHERE id > 3000');
like(error_of($node, 'SET xqpm.debug_scale = 65536; SET log_temp_files = 0; SET client_min_messages = log; REINDEX INDEX t_index'),
	qr/temporary file/, 'a skip table spills');
is_sound($node, 't', 'and is read back');

# The cache of configurations has one for each index, however many there are.
sql($node, 'CREATE TABLE parts (id int, doc xml) PARTITION BY LIST (id)');
sql($node, q{SELECT format('CREATE TABLE p%s PARTITION OF parts FOR VALUES IN (%1$s)', n) FROM generate_series(1, 1100) AS n \gexec});
sql($node, q{CALL fill('parts', 1, 1100); CREATE INDEX ON parts USING mis (doc)});
my $configurations = q{SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'mis configuration'};
my $lookup = q{SELECT count(*) FROM parts WHERE doc @? '//rush';};
is( sql($node, "SET enable_seqscan = off; BEGIN; $lookup $lookup $lookup $configurations; DROP TABLE parts; COMMIT; $configurations"),
	"22\n22\n22\n1100\n0", 'configurations are read once, and go with their indexes');

SKIP:
{
	skip 'old_snapshot_threshold is gone', 4 if $node->pg_version >= 17;
	$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
	$node->restart;

	# At this setting a snapshot is old after five seconds, but the server removes no row early.
	my $count = q{SELECT count(*) FROM t WHERE doc @? '//rush'};
	my %sessions;

	new_table(500);
	sql($node, 'DELETE FROM t WHERE id % 100 = 0');
	for my $scan (qw(bitmapscan indexscan))
	{
		$sessions{$scan} = begin($node, "SET enable_seqscan = off; SET enable_$scan = off; BEGIN ISOLATION LEVEL REPEATABLE READ");
		is($sessions{$scan}->query_safe($count), 5, "without $scan, a young snapshot has its answer");
	}
	sql($node, q{SELECT pg_sleep(6); VACUUM (INDEX_CLEANUP on) t});
	for my $session (values %sessions)
	{
		$session->query(q{SELECT count(*) FROM t WHERE doc @? '/order[@n = 100]'});
		like(finish($session), qr/snapshot too old/, 'an old one is refused after VACUUM has removed rows');
	}
}

done_testing();
