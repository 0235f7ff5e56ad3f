# Flushing and refreshing, who may see what, and dump and restore.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Capture qw(capture_node error_of);

my $node = capture_node('history', 'max_prepared_transactions = 1', q{search_path = 'public, "My Ext"'});

sub sql ($text, $database = 'postgres')
{
	return $node->safe_psql($database, $text);
}

sub last_line ($text)
{
	return sql($text) =~ s/.*\n//sr;
}

sql(<<'SQL');
CREATE SCHEMA "My Ext";
CREATE EXTENSION xqpm SCHEMA "My Ext";
GRANT USAGE ON SCHEMA "My Ext" TO PUBLIC;
CREATE TABLE books AS SELECT 1 AS id, '<book/>'::xml AS doc, '<note/>'::xml AS note;
CREATE TABLE gone AS SELECT doc FROM books;
SQL

my $READ = q{SELECT xpath('/book/title', doc) FROM books;};
my $FLUSH = 'SELECT xqpm_flush_log();';
my $CALLS = q{SELECT (SELECT coalesce(sum(calls), 0) FROM xqpm_stat_queries), coalesce(sum(calls), 0) FROM xqpm_log};

is(last_line("$READ $READ BEGIN; $FLUSH $READ ROLLBACK; $CALLS"), '3|0', 'a rollback loses nothing');
is(last_line("BEGIN; SAVEPOINT s; SAVEPOINT t; $FLUSH RELEASE t; ROLLBACK TO s; COMMIT; $CALLS"),
	'3|0', 'nor does one to a savepoint');
like(error_of($node, "BEGIN; $FLUSH PREPARE TRANSACTION 'x'"), qr/cannot PREPARE/, 'a flush cannot be prepared');
error_of($node, "BEGIN; $FLUSH SELECT pg_terminate_backend(pg_backend_pid())");
ok($node->poll_query_until('postgres', $CALLS, '3|0'), 'a terminated flush loses nothing');
is(last_line("BEGIN; $FLUSH $READ $FLUSH $READ SAVEPOINT s; $FLUSH ROLLBACK TO s; COMMIT; $CALLS"),
	'1|4', 'each call is moved once');

$node->pgbench(
	'--no-vacuum --client=4 --transactions=150', 0, [], [], 'readers and flushes at once',
	{ 'race' => "$READ\nBEGIN;\n$FLUSH\n\\if random(0, 1)\nCOMMIT;\n\\else\nROLLBACK;\n\\endif\n" });
is(last_line("$FLUSH $CALLS"), '0|605', 'they add up');

my $PATTERNS = q{SELECT relation, xml_column, pattern, frequency FROM xqpm_patterns WHERE kind = 'statement'
	ORDER BY relation::text, xml_column, pattern::text};
sql(<<'SQL');
TRUNCATE xqpm_log;
INSERT INTO xqpm_log (relation, xml_column, query, calls, logged_at) VALUES
	('books', 'doc', '/book/old', 50, now() - interval '8 days'),
	('books', 'doc', '/book/ancient', 50, now() - interval '31 days');
SELECT xpath('/book/title', doc), xpath('/note', note) FROM books WHERE doc @? '/book[price < 30]';
SELECT xpath('/book/title', doc) FROM books;
SELECT xpath('/gone', doc) FROM gone;
SET xqpm.log_retention = -1;
SET search_path = '';
SELECT "My Ext".xqpm_refresh();
SQL
my $books = "books|doc|/book/title|2\nbooks|doc|/book[price][title]|1\nbooks|note|/note|1";
is(sql($PATTERNS), "$books\ngone|doc|/gone|1", 'a refresh flushes, and mines each column over the last week');
my $OLD = q{SELECT string_agg(query, ' ' ORDER BY query) FROM xqpm_log WHERE calls = 50};
is(sql($OLD), '/book/ancient /book/old', 'history can be kept forever');
is(last_line(qq{SELECT xqpm_refresh(0.9, '10 days'); $OLD}), '/book/old', 'or for 30 days');
is( sql(q{SELECT pattern FROM xqpm_patterns WHERE relation = 'books'::regclass AND xml_column = 'doc'
		AND kind = 'statement' ORDER BY edges}),
	"/book\n/book/old",
	'the support and the window are arguments');
like(error_of($node, 'SELECT xqpm_refresh(0)'), qr/invalid value for min_support: 0/, 'a bad support');
like(error_of($node, q{SELECT xqpm_refresh(recent => NULL)}), qr/invalid value for recent: null/, 'a bad window');

sql('SELECT xqpm_refresh()');
like(
	error_of(
		$node, qq{BEGIN; SET maintenance_work_mem = '1MB';
		INSERT INTO xqpm_log (relation, xml_column, query)
		SELECT 'books', 'doc', '/a' || string_agg('[b' || j || ']', '')
		FROM generate_series(1, 24) AS i, generate_series(1, 24) AS j WHERE i <> j GROUP BY i;
		SELECT xqpm_refresh();
		DELETE FROM xqpm_log WHERE query LIKE '/a[%'; COMMIT}),
	qr/WARNING:  kept the old patterns of column "doc" of public.books/,
	'a column with too many patterns');
is(sql($PATTERNS), "$books\ngone|doc|/gone|1", 'keeps its old ones');

sql('ALTER TABLE books RENAME TO "Old books"; DROP TABLE gone; CREATE DATABASE restored');
my $dump = $node->basedir . '/dump';
$node->command_ok([ 'pg_dump', '-Fc', '-f', $dump, 'postgres' ], 'dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', 'restored', $dump ], 'restore');
is(sql($PATTERNS, 'restored'), $books =~ s/^books/"Old books"/gmr, 'patterns follow a rename, and leave a dropped table');
my $LOG = 'SELECT * FROM xqpm_log ORDER BY query';
my $restored = sql($LOG, 'restored');
sql('SELECT xqpm_refresh()');
is(sql($LOG), $restored, 'so does the log, which a refresh clears of the dropped table');
is(sql($PATTERNS), sql($PATTERNS, 'restored'), 'as it does the patterns');

sql(<<'SQL');
ALTER TABLE "Old books" RENAME TO books;
CREATE ROLE owner; CREATE ROLE asker; CREATE ROLE reader; CREATE ROLE noter; CREATE ROLE outsider;
CREATE ROLE monitor IN ROLE pg_read_all_stats;
ALTER TABLE books OWNER TO owner;
GRANT SELECT ON books TO asker, reader, monitor;
GRANT SELECT (id, note) ON books TO noter;
TRUNCATE xqpm_log;
SET xqpm.track = 'values';
SET ROLE asker;
DO $$ BEGIN FOR i IN 1..3 LOOP PERFORM FROM books WHERE doc @? '/b[.="x"]' AND note @? '/n'; END LOOP; END $$;
SQL
my %SEES = (
	(map { $_ => '/b[. = $v] /b[.="x"] /n' } qw(owner asker monitor)),
	reader => '/b[. = $v] /n',
	noter => '/n',
	outsider => '');
for my $source (qw(xqpm_stat_queries xqpm_log))
{
	is(sql("SET ROLE $_; SELECT string_agg(query, ' ' ORDER BY query) FROM $source"), $SEES{$_}, "$_ in $source")
	  for sort keys %SEES;
	sql('SELECT xqpm_refresh()');
}
is(sql("SET ROLE noter; $PATTERNS"), 'books|note|/n|3', 'patterns are hidden alike');
is(sql('SET ROLE outsider; SELECT count(*) FROM xqpm_mine()'), 0, 'and so is mining');
like(error_of($node, "SET ROLE owner; $_"), qr/permission denied/, "not for all: $_")
  for $FLUSH, 'SELECT xqpm_refresh()', 'SELECT xqpm_take_counters()', 'DELETE FROM xqpm_log',
  q{SET xqpm.track = 'values'}, q{SELECT xqpm_schedule('0 3 * * *')};
is(sql('GRANT EXECUTE ON FUNCTION xqpm_refresh TO outsider; SET ROLE outsider; SELECT xqpm_refresh()'),
	4, 'refreshing can be granted');

sql('ALTER ROLE owner LOGIN');
$node->command_like([qw(pg_dump -U owner --enable-row-security postgres)], qr/^public.books\tnote\t\/n\t3/m,
	'the owner of a table can dump its history');
sql('CREATE DATABASE partial');
$node->command_ok([ qw(pg_dump -Fc -T books -T *.xqpm_log -T *.xqpm_patterns -f), $dump, 'postgres' ], 'a partial dump');
$node->command_ok([ qw(pg_restore --exit-on-error -d partial), $dump ], 'can be restored');

like(error_of($node, $_), qr/Install pg_cron \(on Debian, the package postgresql-\d+-cron\)/, "without pg_cron: $_")
  for q{SELECT xqpm_schedule('0 3 * * *')}, 'SELECT xqpm_unschedule()';

done_testing();
