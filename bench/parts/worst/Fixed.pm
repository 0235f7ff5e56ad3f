# The statements of the part "worst" that are not generated: those on either side of each limit in
# the code, and those that were once slow. They are cases for Xqpm::Session, each with a name and
# the SQL that makes its tables.
package Fixed;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Exporter 'import';
use List::Util qw(pairs);

our @EXPORT_OK = qw(fixed_cases limit_cases);

my $K = q{(xpath('/a/k/text()', doc))[1]::text};
my $N = q{(xpath('/a/n/text()', doc))[1]::text::int};
my $RECORD = q{format('<a><x>%s</x><y>%s</y><k>K%s</k><n>%s</n><m>hello %s</m></a>', i / 100, i % 100, i, i, md5(i::text))};
my $EMPTY_CACHE = '<<<SELECT xqpm_cache_reset()|||SELECT>>>';

# A table of so many rows, whose document is an expression of i.
sub table ($name, $rows, $document, $options = '')
{
	return (
		$name => [
			"CREATE TABLE $name AS SELECT i AS id, ($document)::xml AS doc FROM generate_series(1, $rows) AS i",
			"ALTER TABLE $name ADD PRIMARY KEY (id)",
			defined $options ? "CALL add_mis('$name', \$\$$options\$\$)" : (),
			"VACUUM ANALYZE $name" ]);
}

# Adds statements to those that make a table.
sub and_then ($table, @statements) { return ($table->[0] => [ $table->[1]->@*, @statements ]); }

sub partitioned ($name, $count)
{
	return (
		$name => [
			"CREATE TABLE $name (id int, doc xml) PARTITION BY RANGE (id)",
			(map { "CREATE TABLE ${name}_$_ PARTITION OF $name FOR VALUES FROM (2 * $_) TO (2 * $_ + 2)" } 0 .. $count - 1),
			"INSERT INTO $name SELECT i, ${RECORD}::xml FROM generate_series(0, 2 * $count - 1) AS i",
			"CALL add_mis('$name')", "ANALYZE $name" ]);
}

# SQL for an expression of i and j, joined for each j.
sub repeated ($count, $expression) { return "(SELECT string_agg($expression, '') FROM generate_series(1, $count) AS j)"; }

# A format, filled with each number up to the count.
sub series ($separator, $format, $count) { return join $separator, map { $format =~ s/#/$_/gr } 1 .. $count; }

sub count ($table, $condition) { return "SELECT count(*) FROM $table WHERE $condition"; }

sub having ($table, $path) { return count($table, "xpath_exists('$path', doc)"); }

sub padded ($bytes) { return "'<a><k>K' || i || '</k><n>' || i || '</n><text>' || left(" . repeated(int($bytes / 32) + 1, q{md5(i || '.' || j)}) . ", $bytes - 38) || '</text></a>'"; }

sub generic ($types, $sql, $arguments)
{
	my @steps = ("PREPARE q$types AS $sql", "EXECUTE q$arguments");
	return (settings => ['plan_cache_mode = force_generic_plan'], steps => \@steps, plan => \@steps);
}

my %RECORDS = table('records', 2000, $RECORD);
my %ITEMS = table('items', 20, q{'<a>' || } . repeated(500, q{'<k><v>K' || i * 1000 + j || '</v></k>'}) . q{ || '</a>'});
my @LENGTHS = (8, 9, 32, 33, 100, 101, 1000, 1300, 1400, 2000, 2600, 2800, 4000, 4100, 10_000);
my @DEPTHS = (63, 65, 99, 101, 199, 201, 250);

sub on ($tables, $sql) { return (tables => $tables, ref $sql ? @$sql : (steps => [$sql])); }

sub deep ($depth) { return { table("deep_$depth", 100, "repeat('<d>', $depth) || i || repeat('</d>', $depth)") }; }

sub sized ($bytes) { return { table("sized_$bytes", $bytes < 10_000 ? 500 : 20, padded($bytes)) }; }

sub valued ($bytes) { return { table("valued_$bytes", 1000, "'<a><k>' || lpad(i::text, $bytes, '0') || '</k></a>'") }; }

# name, the sizes, and the case for a size. The comments name the limits.
my @LIMITS = (
	# MAX_LISTS, MAX_SAVED_SEARCH, MAX_ALTERNATIVES, MAX_WORK and XPATH_MAX_BYTES
	[ text_list => \@LENGTHS, sub ($n) { on(\%RECORDS, count('records', "$K IN (" . series(', ', q{'K#'}, $n) . ')')) } ],
	[ number_list => \@LENGTHS, sub ($n) { on(\%RECORDS, count('records', "$N IN (" . series(', ', '#', $n) . ')')) } ],
	[ subquery_list => \@LENGTHS, sub ($n) { on(\%RECORDS, count('records', "$K = ANY (ARRAY(SELECT 'K' || i FROM generate_series(1, $n) AS i))")) } ],
	[ parameter_list => \@LENGTHS, sub ($n) { on(\%RECORDS, [ generic('(int[])', count('records', "$N = ANY (\$1)"), "('{" . series(',', '#', $n) . "}')") ]) } ],
	[ column_list => \@LENGTHS, sub ($n) { on(\%ITEMS, count(q{items, XMLTABLE('/a/k' PASSING doc COLUMNS v text)}, 'v IN (' . series(', ', q{'Z#'}, $n) . ')')) } ],
	[ list_on_one_row => \@LENGTHS, sub ($n) { on(\%RECORDS, count('records', "id = 1 AND $K IN (" . series(', ', q{'K#'}, $n) . ')')) } ],
	[ path_bytes => [ 16_000, 17_000, 65_000, 66_000 ], sub ($n) { on(\%RECORDS, count('records', q{id < 200 AND xpath_exists('/a[k = "} . 'x' x $n . q{"]', doc)})) } ],
	[ alternatives_in_path => [ 8, 9, 100, 101, 199, 201, 1000 ], sub ($n) { on(\%ITEMS, having('items', '/a/k[1][' . series(' or ', 'v = "K#001"', $n) . ']')) } ],
	[ unions_in_path => [ 8, 9, 100, 101, 300 ], sub ($n) { on(\%RECORDS, count('records', q{id < 200 AND xpath_exists('(} . series(' | ', '/a/e#', $n) . q{ | /a/k)/text()', doc)})) } ],

	# MAX_ALTERNATIVES, MAX_GUARDED_SIZE, MAX_SIZE, MAX_SHAPES and SLOTS
	[ or_arms => [ 8, 9, 32, 33, 100, 101, 300 ], sub ($n) { on(\%RECORDS, count('records', 'id < 30 AND (' . series(' OR ', "$K = 'K#'", $n) . ')')) } ],
	[ or_arms_on_one_row => [ 8, 33, 101, 300 ], sub ($n) { on(\%RECORDS, count('records', 'id = 1 AND (' . series(' OR ', q{xpath_exists('/a[n = #]', doc)}, $n) . ')')) } ],
	[ and_arms => [ 8, 9, 32, 33, 100, 101, 300 ], sub ($n) { on(\%RECORDS, count('records', series(' AND ', q{xpath_exists('/a[n <= #]', doc)}, $n))) } ],
	[ ors_under_and => [ 6, 7, 12, 24 ], sub ($n) { on(\%ITEMS, count(q{items, XMLTABLE('/a/k' PASSING doc COLUMNS v text, w text)}, series(' AND ', q{(v = 'K#' OR w = 'K#')}, $n))) } ],
	[ calls => [ 30, 63, 65, 127, 129, 255, 257, 600 ], sub ($n) { on(sized(1600), 'SELECT ' . series(', ', q{xpath('/a/e#[@k = "#"]/text()', doc)}, $n) . ' FROM sized_1600 WHERE id < 4') } ],
	[ columns => [ 63, 65, 200, 201, 600 ], sub ($n) { on(sized(1600), q{SELECT x.* FROM sized_1600, XMLTABLE('/a' PASSING doc COLUMNS } . series(', ', 'e# text', $n) . ') AS x WHERE id < 4') } ],
	[ paths_from_rows => [ 63, 65, 255, 257, 1100 ], sub ($n) { on(sized(1600), count("sized_1600, generate_series(1, $n) AS j", q{id = 1 AND xpath_exists('/a/e' || j, doc)})) } ],
	[ partitions => [ 10, 100, 300 ], sub ($n) { on({ partitioned("ranges_$n", $n) }, count("ranges_$n", "$K = 'K7'")) } ],
	[ partitions_pruned => [ 10, 100, 300 ], sub ($n) { on({ partitioned("ranges_$n", $n) }, [ generic('(int)', "SELECT $K FROM ranges_$n WHERE id = \$1 AND $N > 0", '(7)') ]) } ],

	# KEY_MAX_VALUE, KEY_MAX_NAME, MIXED_MAX_NODES, MIXED_MAX_BYTES and MAX_PARENTS
	[ value_bytes => [ 127, 128, 129, 1025 ], sub ($n) { on(valued($n), count("valued_$n", "$K = lpad('7', $n, '0')")) } ],
	[ prefix_bytes => [ 127, 128, 129, 1025 ], sub ($n) { on(valued($n), count("valued_$n", "starts_with($K, repeat('0', $n - 1))")) } ],
	[ number_bytes => [ 127, 128, 129 ], sub ($n) { on(valued($n), count("valued_$n", "${K}::numeric < 5")) } ],
	[ joined_value_bytes => [ 127, 129 ], sub ($n) { on(valued($n), count("valued_$n, generate_series(1, 200) AS j", "$K = lpad(j::text, $n, '0')")) } ],
	[ name_bytes => [ 2040, 2056 ], sub ($n) { on({ table("named_$n", 300, "'<a><k>K' || i || '</k><' || repeat('e', $n) || '/></a>'") }, count("named_$n, generate_series(1, 50) AS j", "$K = 'K' || j")) } ],
	[ mixed_nodes => [ 30, 34, 600 ], sub ($n) { on({ table("mixed_$n", 300, "'<a><k>' || i || repeat('x<b/>', $n) || '</k></a>'") }, count("mixed_$n, generate_series(1, 50) AS j", "(xpath('/a/k[. != \"\"]/text()', doc))[1]::text = j || 'x'")) } ],
	[ parents => [ 31, 33 ], sub ($n) { on({ table("parents_$n", 300, q{'<a>' || } . repeated($n, q{format('<e%s><k>K%s</k></e%1$s>', j, i + j)}) . q{ || '</a>'}) }, having("parents_$n", '/a/*[k = "K40"]')) } ],

	# MAX_CUT_DEPTH, MAX_STEPS, MAX_DEPTH and XPATH_MAX_NESTING
	[ steps => \@DEPTHS, sub ($n) { on(deep($n), count("deep_$n", q{(xpath('} . '/d' x $n . q{/text()', doc))[1]::text = '7'})) } ],
	[ descendant_steps => [ 2, 3, 8 ], sub ($n) { on(deep(63), having('deep_63', '//d' x $n . '[. = 7]')) } ],
	[ nested_predicates => \@DEPTHS, sub ($n) { on(deep($n), having("deep_$n", '/d' . '[d' x ($n - 1) . ' = 7' . ']' x ($n - 1))) } ],
	[ nested_conditions => [ 4, 5, 10, 99, 101, 199, 201 ], sub ($n) { on(\%RECORDS, count('records', 'id < 100 AND ' . series('', "($K = 'K#' OR $N > # AND ", $n) . 'true' . ')' x $n)) } ],

	# MAX_BINDINGS
	[ declared_namespaces => [ 127, 129 ], sub ($n) { on({ table("spaces_$n", 200, q{'<a } . series(' ', 'xmlns:p#="urn:#"', $n) . q{><k>K' || i || '</k></a>'}) }, "SELECT max($K) FROM spaces_$n WHERE $K > 'K'") } ],
	[ given_namespaces => [ 127, 129, 1000 ], sub ($n) { on(\%RECORDS, count('records', "id < 100 AND xpath_exists('/a[not(p${n}:k)]', doc, '{" . series(',', '{p#,urn:#}', $n) . "}')")) } ],

	# MIN_DOCUMENT_BYTES, the size at which values are toasted, and PENDING_MAX_TEXT
	[ document_bytes => [ 1400, 1600, 1900, 2200, 127_000, 135_000 ], sub ($n) { on(sized($n), "SELECT max($K) FROM sized_$n") } ],
	[ uncached_bytes => [ 1400, 1600, 2200, 127_000, 135_000 ], sub ($n) { on(sized($n), [ before => [$EMPTY_CACHE], steps => ["SELECT max($K) FROM sized_$n"] ]) } ],
	[ whole_document_bytes => [ 1400, 1600, 127_000, 135_000 ], sub ($n) { on(sized($n), "SELECT max(length((xpath('/a/text', doc))[1]::text)) FROM sized_$n") } ],
	[
		pending_bytes => [ 1400, 1600, 127_000, 135_000 ], sub ($n) {
			on({ and_then([ table("pending_$n", 1, padded($n)) ], "INSERT INTO pending_$n SELECT i, (" . padded($n) . ')::xml FROM generate_series(2, 20) AS i', "ANALYZE pending_$n") },
				count("pending_$n, generate_series(1, 20) AS j", "$K = 'K' || j"));
		} ]);

my %MANY = table('many_records', 20_000, $RECORD);
my %PAIRS = (pairs => [ q{CREATE TABLE pairs AS SELECT format('%s-%s', i / 100, i % 100) AS pair, 'K' || i AS k FROM generate_series(1, 300) AS i}, 'ANALYZE pairs' ]);

my @FIXED = (
	computed_join => { on({ %MANY, %PAIRS }, count('pairs, many_records', q{(xpath('concat(/a/x, "-", /a/y)', doc))[1]::text = pair})) },
	join_without_values => { on({ %PAIRS, table('some_keys', 20_000, $RECORD, q{index_values = 'x'}) }, count('pairs, some_keys', "$K = k")) },
	long_subquery_list => { on(\%MANY, count('many_records', "$K = ANY (ARRAY(SELECT 'K' || i FROM generate_series(1, 2100) AS i))")) },
	long_column_list => { on(\%ITEMS, count(q{items, XMLTABLE('/a/k' PASSING doc COLUMNS v text)}, "v = ANY ('{" . series(',', 'Z#', 2000) . "}')")) },
	common_substring => { on(\%MANY, q{SELECT count(*) FROM (SELECT id FROM many_records WHERE xpath_exists('//*[contains(., "hello")]', doc) ORDER BY id DESC LIMIT 100) AS s}) },
	own_partial_indexes => {
		on({ and_then([ table('own_records', 20_000, $RECORD, undef) ], (map { "CREATE INDEX ON own_records (id) WHERE xpath_exists('/a[n = $_]', doc)" } 1, 2), 'ANALYZE own_records') },
			count('own_records', series(' OR ', q{xpath_exists('/a[n = #]', doc)}, 2))) },
	parent_value => {
		on({ table('children', 1, q{'<r>' || } . repeated(10_000, q{'<b><c>' || j || '</c></b>'}) . q{ || '</r>'}, undef) }, having('children', '/r/b[.. = "x"]')) },
	siblings_with_dtd => {
		on({ table('siblings', 1, q{'<!DOCTYPE r [<!ENTITY e "x">]><r>' || repeat('<b/>', 5000) || '</r>'}, undef) }, having('siblings', '/r/b[following-sibling::b]/z')) },
	undeclared_namespaces => {
		on({ table('undeclared', 1, q{'<r xmlns="urn:x">' || repeat('<i xmlns="">v</i>', 50000) || '</r>'}, undef) }, q{SELECT cardinality(xpath('/*/i', doc)) FROM undeclared}) },
	chain_of_ctes => {
		on(\%MANY, join '', 'WITH c0 AS (SELECT * FROM many_records WHERE id = 1)',
			(map { sprintf ', c%d AS (SELECT * FROM c%d WHERE id = 1 UNION ALL SELECT * FROM c%2$d WHERE id <> 1)', $_, $_ - 1 } 1 .. 24), " SELECT $K FROM c24") },
	pruned_partitions => {
		on({ partitioned('ranges_300', 300) }, [
			settings => ['plan_cache_mode = force_generic_plan'],
			steps => ["DO \$\$ DECLARE r record; BEGIN FOR i IN 1..500 LOOP SELECT $K, $N, xpath('/a/m/text()', doc) INTO r FROM ranges_300 WHERE id = i; END LOOP; END \$\$"],
			plan => [ "PREPARE q(int) AS SELECT $K, $N FROM ranges_300 WHERE id = \$1", 'EXECUTE q(1)' ] ]) },
	new_paths_on_large_documents => {
		on({ table('blobs', 40, padded(192_000), undef) }, [ before => [$EMPTY_CACHE], steps => [ map { having('blobs', "/a/n$_") } 1 .. 4 ] ]) });

sub limit_cases
{
	return map {
		my ($name, $sizes, $make) = @$_;
		map { +{ name => "$name/$_", $make->($_) } } @$sizes
	} @LIMITS;
}

sub fixed_cases { return map { +{ name => $_->[0], $_->[1]->%* } } pairs @FIXED; }

1;
