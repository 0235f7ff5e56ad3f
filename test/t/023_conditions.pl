# Word keys, and conditions that are tried on the dictionary's values, lose no row: under any
# collation, in any encoding, and with each option. XQPM_SEED and XQPM_CONDITIONS vary the run.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use File::Basename qw(dirname);
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Server qw(start_server install sql);

my $node = start_server('conditions');
my $helpers = slurp_file(dirname(__FILE__) . '/../lib/conditions.sql');
my $seed = ($ENV{XQPM_SEED} // 1) / 1e6;
my $count = $ENV{XQPM_CONDITIONS} // 250;

sql($node, q{CREATE DATABASE latin1 TEMPLATE template0 ENCODING 'LATIN1'});
install($node, 'latin1');
sql($node, $helpers, $_) for qw(postgres latin1);
for my $case (
	[ postgres => q{words = 'all'}, 3 ],
	[ postgres => q{index_values = none}, 1 ],
	[ postgres => q{words = 't, i', outlines = off}, 1 ],
	[ latin1 => q{words = 'all'}, 1 ])
{
	my ($database, $options, $times) = @$case;

	is( sql(
			$node, qq{
			SELECT setseed($seed) \\g /dev/null
			DROP TABLE IF EXISTS t;
			CREATE TABLE t AS SELECT id, some_document() AS doc FROM generate_series(1, 150) AS id;
			CREATE INDEX ON t USING mis (doc) WITH ($options);
			INSERT INTO t SELECT id, some_document() FROM generate_series(151, 160) AS id;
			SELECT xqpm_verify('t') \\g /dev/null
			SET default_transaction_read_only = on;
			SELECT wrong_conditions('t', $count * $times)}, $database),
		'many found rows by the index',
		"$database, $options");
}

# Each character that has a case is found by all of its other cases.
my $collations = q{SELECT collname FROM pg_collation
	WHERE collname IN ('C', 'C.utf8', 'und-x-icu', 'tr-x-icu', 'az-x-icu', 'lt-x-icu', 'el-x-icu', 'hy-x-icu') ORDER BY 1};
sql(
	$node, q{
	CREATE TABLE letters AS SELECT n, chr(n) AS c FROM generate_series(65, 125300) AS n
	WHERE n NOT BETWEEN 12288 AND 42559 AND n NOT BETWEEN 44032 AND 64255 AND n NOT IN (65534, 65535);
	CREATE TABLE cases (n int, changed text)});
sql(
	$node, qq{INSERT INTO cases SELECT n, changed FROM letters,
	unnest(ARRAY[lower(c COLLATE "$_"), upper(c COLLATE "$_")]) AS changed WHERE changed <> c COLLATE "$_"})
  for split /\n/, sql($node, $collations);
is( sql(
		$node, q{
		CREATE TABLE cased AS SELECT xmlelement(name a, 'q' || n || c || 'zzz') AS doc FROM letters WHERE n IN (SELECT n FROM cases);
		CREATE INDEX ON cased USING mis (doc);
		SELECT count(*) > 50, string_agg(to_hex(n), ' ') FILTER (WHERE found IS NOT TRUE)
		FROM (SELECT DISTINCT * FROM cases) AS c,
			LATERAL (SELECT bool_and(documents > 0)
				FROM xqpm_explain('cased', format('/a[contains(., " q%s%szzz ")]', n, changed)::xmlpath)
				WHERE kind = 'word') AS keys (found)}),
	't|',
	'a change of case leaves the words as they are');

done_testing();
