# A server with xqpm and test/lib/storage.sql, and the means to stage races in it.
package Xqpm::Server;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Carp qw(croak);
use Exporter qw(import);
use File::Basename qw(dirname);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT_OK = qw(start_server install sql error_of info is_sound wait_until
  begin finish hold paused paused_scan await_paused release logged);

my $helpers = slurp_file(dirname(__FILE__) . '/../storage.sql');

sub install ($node, $database)
{
	$node->safe_psql($database, "CREATE EXTENSION xqpm; $helpers");
	return;
}

# Without data checksums, so that damage reaches the index's own checks.
sub start_server ($name, $settings = '', %init)
{
	my $node = PostgreSQL::Test::Cluster->new($name);
	my @initdb = ('--encoding=UTF8', '--no-locale', @{ delete $init{initdb} // [] });

	push @initdb, '--no-data-checksums' if $node->pg_version >= 18;
	$node->init(%init, extra => \@initdb);
	$node->append_conf(
		'postgresql.conf', qq{
		autovacuum = off
		jit = off
		log_statement = none
		shared_buffers = 16MB
		max_connections = 100
		max_parallel_workers_per_gather = 0
		$settings});
	$node->start;
	install($node, 'postgres');
	return $node;
}

sub sql ($node, $statements, $database = 'postgres')
{
	return $node->safe_psql($database, $statements, timeout => $PostgreSQL::Test::Utils::timeout_default);
}

# All that the statements print on stderr, with SQLSTATEs.
sub error_of ($node, $statements)
{
	my (undef, undef, $stderr) = $node->psql(
		'postgres', "\\set VERBOSITY verbose\n$statements",
		timeout => $PostgreSQL::Test::Utils::timeout_default);

	return $stderr;
}

# An expression over the columns of xqpm_index_info.
sub info ($node, $table, $expression)
{
	return sql($node, "SELECT $expression FROM xqpm_index_info('$table')");
}

# The table's indexes verify, and the probes use one and get the stock answers.
sub is_sound ($node, $table, $name, $database = 'postgres')
{
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my (undef, undef, $stderr) = $node->psql($database, "CALL check_answers('$table'); SELECT xqpm_verify('$table')");

	return is($stderr, '', $name);
}

sub wait_until ($node, $query)
{
	$node->poll_query_until('postgres', $query) or croak "timed out waiting for: $query";
	return;
}

# Runs the statements in a new session, without waiting for them.
sub begin ($node, $statements)
{
	my $session = $node->background_psql('postgres', on_error_stop => 0);

	$session->query_until(qr/begun/, "\\echo begun\n$statements;\n");
	return $session;
}

# Waits for the session and ends it. Returns what it printed, messages last.
sub finish ($session)
{
	my $printed = $session->query('') . $session->{stderr};

	$session->quit;
	return $printed;
}

# Until the result is released, sessions that reach their xqpm.debug_pause_at wait.
sub hold ($node)
{
	my $gate = $node->background_psql('postgres');

	$gate->query_safe('SELECT pg_advisory_lock(7870, 0)');
	return $gate;
}

sub release ($gate)
{
	$gate->quit;
	return;
}

sub await_paused ($node, $count)
{
	wait_until($node, "SELECT count(*) >= $count FROM pg_locks WHERE locktype = 'advisory' AND NOT granted");
	return;
}

# A session that has run the statements up to the point, where it is the only one to wait.
sub paused ($node, $point, $statements)
{
	my $session = begin($node, "SET xqpm.debug_pause_at = '$point'; $statements");

	await_paused($node, 1);
	return $session;
}

# Pauses an index scan, but not its planning. Returns its session, and what that prints if the
# scan gets the stock answer although a run is replaced under it.
sub paused_scan ($node, $table, $point = 'read', $other_scan = 'indexscan')
{
	my $answer = sql($node, "SELECT stock_answer(query_for('$table', '//rush'))");
	my $session = begin(
		$node, qq{
		SET enable_seqscan = off;
		SET enable_$other_scan = off;
		PREPARE q AS SELECT array_agg(id ORDER BY id) FROM $table WHERE doc @? '//rush';
		EXECUTE q \\g /dev/null
		SET client_min_messages = debug1;
		SET xqpm.debug_pause_at = '$point';
		EXECUTE q});

	await_paused($node, 1);
	return ($session, qr/^\Q$answer\E.*replaced while it was read/s);
}

sub logged ($node)
{
	return slurp_file($node->logfile);
}

1;
