# xqpm_schedule under pg_cron, in pg_cron's own database and in another.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Capture qw(capture_node error_of);

my $node = capture_node('schedule');
plan skip_all => 'this PostgreSQL has no pg_cron'
  unless $node->safe_psql('postgres', q{SELECT 1 FROM pg_available_extensions WHERE name = 'pg_cron'});
$node->append_conf('postgresql.conf',
	sprintf "shared_preload_libraries = 'xqpm, pg_cron'\ncron.database_name = postgres\ncron.host = '%s'", $node->host);
$node->restart;

sub sql ($text, $database = 'postgres')
{
	return $node->safe_psql($database, $text);
}

my @DATABASES = ('postgres', 'other' . '_' x 55);
my $JOBS = 'SELECT database, schedule FROM cron.job ORDER BY jobid';
sql("CREATE DATABASE $DATABASES[1]");
for my $database (@DATABASES)
{
	sql(q{CREATE SCHEMA "My Ext"; CREATE EXTENSION xqpm SCHEMA "My Ext"; CREATE TABLE t (doc xml)}, $database);
	like(
		error_of($node, q{SELECT "My Ext".xqpm_schedule('0 3 * * *')}, $database),
		qr/Run CREATE EXTENSION pg_cron in database "postgres"/,
		'pg_cron is loaded but not created');
}
sql('CREATE EXTENSION pg_cron');

for my $database (@DATABASES)
{
	like(error_of($node, q{SELECT "My Ext".xqpm_schedule('soon')}, $database), qr/invalid schedule: soon/, 'a bad schedule');
	like(error_of($node, q{SELECT "My Ext".xqpm_schedule('0 3 * * *', 2)}, $database), qr/min_support: 2/, 'a bad support');
	like(error_of($node, q{BEGIN READ ONLY; SELECT "My Ext".xqpm_schedule('0 3 * * *')}, $database),
		qr/read-only/, 'a read-only transaction');

	# This schedule runs at the next start, which spares waiting for a full minute.
	sql(q{
		SELECT "My Ext".xqpm_schedule('0 3 * * *');
		SELECT "My Ext".xqpm_schedule('@reboot', min_support => 0.5);
		SELECT xpath('/a/b', doc) FROM t; SELECT xpath('/a/b', doc) FROM t; SELECT xpath('/a/c', doc) FROM t},
		$database);
}
is(sql($JOBS), join("\n", map { "$_|\@reboot" } @DATABASES), 'each database has one job');

$node->restart;
ok($node->poll_query_until('postgres', q{SELECT count(*) >= 2 FROM cron.job_run_details WHERE status = 'succeeded'}),
	'pg_cron runs them');
is(sql('SELECT pattern, frequency FROM "My Ext".xqpm_patterns WHERE kind = $$statement$$ ORDER BY edges', $_), "/a|3\n/a/b|2", 'patterns are stored')
  for @DATABASES;

sql('CREATE ROLE planner LOGIN; GRANT USAGE ON SCHEMA "My Ext" TO planner;
	GRANT EXECUTE ON FUNCTION "My Ext".xqpm_set_job TO planner', $DATABASES[1]);
like(
	error_of($node, q{SET ROLE planner; SELECT "My Ext".xqpm_schedule('0 3 * * *')}, $DATABASES[1]),
	qr/permission denied for schema cron/,
	'the other database is entered as the caller');

# Tuning, and the rebuild that it leaves to a job of its own.
my $INDEX = 'SELECT patterns, options_changed FROM "My Ext".xqpm_index_info($$"odd; name"$$)';
sql(q{
	INSERT INTO t SELECT xmlelement(name a, xmlattributes(i AS x, i + i / 500 AS y)) FROM generate_series(1, 500) AS i;
	CREATE INDEX "odd; name" ON t USING mis (doc);
	INSERT INTO "My Ext".xqpm_log (relation, xml_column, query, calls, total_ms) VALUES ('t', 'doc', '/a[@x != @y]', 100000, 0);
	SELECT "My Ext".xqpm_schedule('@reboot', tune => true, reindex => true)}, $DATABASES[1]);
like(error_of($node, q{SELECT "My Ext".xqpm_schedule('@reboot', reindex => true)}), qr/Add tune => true/, 'reindex needs tune');
$node->restart;
ok($node->poll_query_until('postgres', q{SELECT count(*) = 1 FROM cron.job WHERE command ~ '^REINDEX' AND schedule ~ '^(\d+ ){4}\*$'}),
	'tuning adds a job for one minute of the year');
ok($node->poll_query_until($DATABASES[1], $INDEX, '|t'), 'the index answers as it was built');

my $REBUILD = q{SELECT jobid, schedule FROM cron.job WHERE command ~ '^REINDEX'};
my $job = sql($REBUILD);
sql('SELECT "My Ext".xqpm_tune_all(true)', $DATABASES[1]);
is(sql($REBUILD), $job, 'another run does not put that job off');
sql(q{UPDATE cron.job SET command = regexp_replace(command, 'due \d+$', 'due 1')});
sql('SELECT "My Ext".xqpm_tune_all(true)', $DATABASES[1]);
like(sql($REBUILD), qr/\A(?!\Q$job\E)\d+\|[^\n]+\z/, 'but replaces one whose time has passed');
sql(q{UPDATE cron.job SET schedule = CASE WHEN command ~ '^REINDEX' THEN '@reboot' ELSE '0 3 29 2 *' END WHERE database <> 'postgres'});
$node->restart;
ok($node->poll_query_until($DATABASES[1], $INDEX, '/a[@x != @y]|f'), 'until that job has rebuilt it');
my $dump = (run_command([ 'pg_dump', '-s', '-d', $node->connstr($DATABASES[1]) ]))[0];
sql('CREATE DATABASE restored');
sql($dump =~ s/^GRANT.*planner;$//mgr, 'restored');
is(sql($INDEX, 'restored'), '/a[@x != @y]|f', 'tuned options survive dump and restore');

my $UNSCHEDULE = 'SELECT "My Ext".xqpm_unschedule();' x 2;
is(sql($UNSCHEDULE, $DATABASES[1]), "t\nf", 'unscheduling says whether there was a job');
is(sql($JOBS), 'postgres|@reboot', 'and leaves that of another database');
is(sql("$UNSCHEDULE $JOBS"), "t\nf", 'no job is left');

done_testing();
