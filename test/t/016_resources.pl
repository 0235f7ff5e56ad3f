# Builds and scans keep to their memory, builds use workers and report their progress, and all
# that takes long can be cancelled.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Test::More;
use Xqpm::Server qw(start_server sql error_of info is_sound finish hold paused release);
use Xqpm::Usage qw(need_proc usage);

need_proc();

# Shared buffers count as a process's memory once it has touched them, so there are few.
my $node = start_server('resources', "shared_buffers = 1MB\nmax_parallel_maintenance_workers = 0");
my $warm = q{CREATE TEMP TABLE warm AS SELECT * FROM t LIMIT 100; CREATE INDEX ON warm USING mis (doc);
	SELECT mistakes('warm')};
my $contents = 'documents, keys, structures, bytes';

sql(
	$node, q{
	CREATE TABLE t (id int, doc xml);
	INSERT INTO t SELECT n, xmlelement(name "order", xmlattributes('s' || n % 7 AS shop),
		(SELECT xmlagg(xmlelement(name item, n * 20 + i)) FROM generate_series(1, 20) AS i))
	FROM generate_series(1, 20000) AS n;
	CALL fill('t', 20001, 21000)});

my $build = 'CREATE INDEX t_index ON t USING mis (doc) WITH (max_edges = 4)';
my $roomy = usage($node, "$warm; SET maintenance_work_mem = '1GB'", $build);
my $expected = info($node, 't', $contents);
cmp_ok($roomy->{mb}, '>', 22, 'given the room, a build takes much memory');
for my $mb (1, 16)
{
	my $tight = usage(
		$node,
		"$warm; DROP INDEX t_index; SET maintenance_work_mem = '${mb}MB'",
		"SET client_min_messages = debug1; $build");

	cmp_ok($tight->{mb}, '<', $mb + 3, "or else about $mb MB");
	like($tight->{printed}, qr/spills of level 1/, 'by merging its spills in several passes') if $mb == 1;
	is_sound($node, 't', 'and the index is sound');
}
is(info($node, 't', $contents), $expected, 'it is the same index');

my $workers = q{
	ALTER TABLE t SET (parallel_workers = 2);
	SET max_parallel_maintenance_workers = 2;
	SET maintenance_work_mem = '8MB';
	SET client_min_messages = debug1};
for my $how ('', 'CONCURRENTLY')
{
	like(error_of($node, "$workers; REINDEX INDEX $how t_index"), qr/with 2 parallel workers/, "workers build $how");
	is(info($node, 't', 'documents'), 21000, 'each row once');
	is_sound($node, 't', 'and the index is sound');
}
like(error_of($node, "$workers; SET max_parallel_workers = 0; REINDEX INDEX t_index"),
	qr/^(?!.*ERROR).*with 0 parallel workers/s, 'a build does without the workers that it cannot get');
like(
	error_of($node, "$workers; CREATE INDEX ON t USING mis ((CASE WHEN 1 / (id - 19000) < 2 THEN doc END))"),
	qr/division by zero/, 'an error in a parallel build ends it');
sql($node, 'ALTER TABLE t RESET (parallel_workers)');

# The index's expression stops the build at a row: first in the sample, then in the scan.
sql(
	$node, q{
	CREATE TABLE few AS SELECT * FROM t LIMIT 1;
	CREATE FUNCTION gated(doc xml) RETURNS xml LANGUAGE plpgsql IMMUTABLE AS $$
	BEGIN
		PERFORM pg_advisory_lock_shared(7870, 0), pg_advisory_unlock_shared(7870, 0);
		RETURN doc;
	END $$});
for my $case (
	[ 'sampling documents', 'nowhere', '(gated(doc)) WITH (max_edges = 4)' ],
	[ 'scanning table', 'nowhere', '(gated(doc))' ],
	[ 'writing index', 'publish', '(doc)' ])
{
	my ($phase, $point, $definition) = @$case;
	my $gate = hold($node);
	my $session = paused($node, $point, "CREATE INDEX ON few USING mis $definition");

	is(sql($node, 'SELECT phase FROM pg_stat_progress_create_index'), "building index: $phase", "progress: $phase");
	release($gate);
	finish($session);
}

# The range has 400,000 keys, whose postings take 6 MB to gather and sort at once.
my $range = q{query_for('t', '/order[item > 50][item < 399000]/@shop')};
my $answer = sql($node, "SELECT md5(stock_answer($range)), uses_index($range)");
my %scans =
  map { $_ => usage($node, "$warm; SET work_mem = '$_'", "SELECT md5(index_answer($range)), uses_index($range)") }
  qw(64kB 1GB);
is($scans{$_}{printed}, $answer, "a wide range with work_mem = $_") for sort keys %scans;
cmp_ok($scans{'1GB'}{mb}, '>', 5, 'given the room, it is gathered at once');
cmp_ok($scans{'64kB'}{mb}, '<', 3, 'or else in several passes');

# More rows match than work_mem can list, and the later ones lie before the earlier.
sql(
	$node, q{
	CREATE TABLE wide AS SELECT n AS id, xmlelement(name a, xmlelement(name b, n % 2)) AS doc, repeat(' ', 600) AS pad
	FROM generate_series(1, 70000) AS n;
	CREATE INDEX ON wide USING mis (doc);
	INSERT INTO wide SELECT -id, doc FROM wide WHERE id < 2000;
	ANALYZE wide});
my $half = q{SELECT md5(string_agg(id::text, ',')) FROM wide WHERE xpath_exists('/a[b = 1]', doc)};
my $spilled = error_of($node, "SET work_mem = 64; SET log_temp_files = 0; SET client_min_messages = log; $half");
like($spilled, qr/temporary file/, 'the rows of a plain scan spill to a file');
is( sql(
		$node, qq{SET work_mem = 64; BEGIN; SET track_functions = 'all'; $half;
		SELECT coalesce(pg_stat_get_xact_function_calls('xqpm_matches'::regproc), 0) <= 2000}),
	sql($node, q{SELECT md5(string_agg(id::text, ',')), true FROM wide WHERE id % 2 <> 0}) =~ s/\|/\n/r,
	'and come in table order, without the rechecks of a lossy bitmap');

my $join = q{SELECT sum((SELECT count(*) FROM t WHERE doc @? format('/order[item = %s]', n)::xmlpath))
	FROM generate_series(21, 10020) AS n};
my $rescans = usage($node, "$warm; SET enable_seqscan = off", $join);
is($rescans->{printed}, 10000, 'ten thousand rescans');
cmp_ok($rescans->{mb}, '<', 6, 'keep no memory');

# libxml2 reads these, and its memory is in no context.
sql($node, 'CREATE TABLE typed (id int, doc xml); CREATE INDEX ON typed USING mis (doc)');
my $typed = usage(
	$node, "$warm; SET maintenance_work_mem = '1MB'", q{
	INSERT INTO typed SELECT id, ('<!DOCTYPE order [<!ENTITY e "x">]>' || doc)::xml FROM t WHERE id < 5000;
	REINDEX TABLE typed});
is($typed->{printed}, '', 'documents with a DTD are inserted and indexed');
cmp_ok($typed->{mb}, '<', 12, 'and their trees are freed');

# Each is cancelled early and late. It has used no more processor time than the clock allowed it.
sql($node, 'CREATE TABLE copy (LIKE t); CREATE INDEX ON copy USING mis (doc)');
my $words = join ' or ', map { "contains(., 'x$_')" } 1 .. 40;
my %long = (
	build => q{SET maintenance_work_mem = '1MB'; CREATE INDEX ON many USING mis (doc)},
	insert => 'INSERT INTO copy SELECT t.* FROM t, generate_series(1, 1000)',
	vacuum => 'SET vacuum_cost_delay = 100; SET vacuum_cost_limit = 1; VACUUM (DISABLE_PAGE_SKIPPING) typed',
	verify => q{SELECT xqpm_verify('t') FROM generate_series(1, 1000)},
	scan => qq{SET work_mem = 64; SET enable_seqscan = off;
		SELECT (SELECT count(*) FROM t WHERE doc @? \$\$//item[$words]\$\$ AND n > 0) FROM generate_series(1, 1000) AS n});
sql($node, 'CREATE TABLE many AS SELECT t.* FROM t, generate_series(1, 10)');
for my $name (sort keys %long)
{
	for my $ms (100, 700)
	{
		my $run = usage($node, '', "SET statement_timeout = $ms; $long{$name}");

		ok($run->{printed} =~ /statement timeout/ && $run->{seconds} < $ms / 1000 + 1, "$name stops after $ms ms")
		  or diag explain $run;
	}
}
is_sound($node, $_, "$_ is sound after that") for qw(copy typed);

done_testing();
