# Stock xpath_exists, "@?" by sequential scan and the index must return the same rows, for
# random paths over random documents.
#
#   XQPM_SEED        the seed (default 1), or "random"
#   XQPM_DOCUMENTS   how many documents (default 300)
#   XQPM_PATHS       how many paths (default 1200)
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Encode qw(encode_utf8);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Cases qw(fixed_cases fixed_documents);
use Xqpm::Documents qw(random_document);
use Xqpm::Paths qw(namespace_array random_path_with_lists);
use Xqpm::Random qw(pick);

# Name, column type, whether it means what xpath_exists means (else what "@?" means),
# whether it can bind prefixes, and the condition: %1$L is the path, %2$L its namespaces.
my @FORMS = (
	[ 'operator', 'xml', 0, 1, 'doc @? xmlpath(%1$L, %2$L)' ],
	[ 'xpath_exists with namespaces', 'xml', 1, 1, 'xpath_exists(%1$L, doc, %2$L)' ],
	[ 'xpath_exists', 'xml', 1, 0, 'xpath_exists(%1$L, doc)' ],
	[ 'XMLEXISTS', 'xml', 1, 0, 'XMLEXISTS(%1$L PASSING BY REF doc)' ],
	[ 'operator on text', 'text', 0, 1, 'doc @? xmlpath(%1$L, %2$L)' ],
	[ 'xpath_exists on text', 'text', 1, 1, 'xpath_exists(%1$L, doc::xml, %2$L)' ]);

my @INDEX_OPTIONS = (
	'',
	q{index_values = 'none'},
	q{index_values = 'a, @k'},
	'outlines = on',
	'outlines = off',
	'max_edges = 4',
	q{outlines = off, structure_values = 'all', min_support = 0.2});

# What happens to an indexed table, in order. The last rows reuse the addresses of dead ones.
my @CHANGES = (
	[ 'built', 'ANALYZE indexed' ],
	[ 'inserted', 'INSERT INTO indexed SELECT * FROM source WHERE id IN (SELECT id FROM documents WHERE late)' ],
	[ 'deleted', 'DELETE FROM indexed WHERE id % 3 = 0' ],
	[ 'vacuumed', 'VACUUM (INDEX_CLEANUP ON) indexed' ],
	[ 'refilled', 'INSERT INTO indexed SELECT * FROM source WHERE id % 3 = 0 ORDER BY id DESC' ]);

my $seed = $ENV{XQPM_SEED} || 1;
$seed = time if $seed eq 'random';
my $document_count = $ENV{XQPM_DOCUMENTS} || 300;
my $path_count = $ENV{XQPM_PATHS} || 1200;
my $inputs = "XQPM_SEED=$seed XQPM_DOCUMENTS=$document_count XQPM_PATHS=$path_count";

my $node = PostgreSQL::Test::Cluster->new('property');

# In hexadecimal, so that no line end is changed on the way.
sub sql_text ($text)
{
	return 'NULL' unless defined $text;
	return sprintf q{convert_from('\x%s', 'UTF8')}, unpack 'H*', encode_utf8($text);
}

sub query ($sql) { return $node->safe_psql('postgres', $sql); }

sub insert ($table, @rows)
{
	return query("INSERT INTO $table VALUES " . join ",\n", map { '(' . join(', ', @$_) . ')' } @rows);
}

# The fixed cases come first, so that a case's path and its document have the same id.
sub load_inputs
{
	srand $seed;
	my @fixed = ((map { $_->[1] } fixed_cases()), fixed_documents(), undef);
	my @early = map { random_document() } 1 .. $document_count * 0.6;
	my @late = map { random_document(late => 1) } @early + 1 .. $document_count;
	my @paths = (
		(map { [ $_->[0], !$_->[3] ] } fixed_cases()),
		map { [ random_path_with_lists(pick(@early, @late)) ] } 1 .. $path_count);
	my $id = 0;
	insert(
		'documents',
		(map { [ ++$id, sql_text($_), 'false' ] } @fixed, map { $_->{source} } @early),
		(map { [ ++$id, sql_text($_), 'true' ] } @fixed, map { $_->{source} } @late));
	$id = 0;
	insert(
		'paths',
		map {
			[ ++$id, sql_text($_->[0]), sql_text($_->[2] // $_->[0]), $_->[1] ? 'true' : 'false', namespaces($_->[0]) ]
		} @paths);
	insert('forms', map { [ map { "'$_'" } @$_ ] } @FORMS);
	query('CALL read_documents(); VACUUM FULL documents');
	return;
}

sub namespaces ($path)
{
	return $path =~ /\b[xpzw]:[^:]/ ? q{'} . namespace_array() . q{'} : q{'{}'};
}

# Runs the calls that a query lists, each as a statement of its own that ends in its path,
# so that a crash or an endless loop can be traced to it.
sub run_calls ($settings, $calls)
{
	my ($out, $err) = ('', '');
	my $script = "$settings;\n\\set ECHO queries\nSELECT call || ' -- ' || to_json(path) FROM ($calls) AS calls \\gexec\n";
	my $timer = IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default / 3);

	# The time allowed is for each call: any output starts it again.
	my $collect = sub ($text) { $out .= $text; $timer->start; };
	return if eval {
		IPC::Run::run([ qw(psql -XAtq -v ON_ERROR_STOP=1 -f - -d), $node->connstr('postgres') ],
			'<', \$script, '>', $collect, '2>', \$err, $timer);
	};
	diag "$inputs\n", $err || "no answer\n", 'in ', (split /\n/, $out)[-1];
	die "the server failed\n";
}

# Passes if the stage made comparisons and none went wrong. Else shows the shortest paths.
sub judge ($stage, $shown = 3)
{
	my $of_stage = "FROM outcomes JOIN paths p ON p.id = path_id WHERE stage = \$\$$stage\$\$";
	my ($made, $wrong) = split /\|/, query("SELECT count(*), count(problem) $of_stage");
	return if ok($made > 0 && $wrong == 0, "$stage: $wrong of $made wrong");
	diag "$inputs\n", query(
		qq{
		SELECT concat_ws(E'\\n', 'path:     ' || (p).path, 'where:    ' || left(condition, 60),
			'problem:  ' || problem, 'document: ' || replace(shrink(document, p), E'\\r', '\\r'), '')
		FROM (SELECT p, outcomes.* $of_stage AND problem IS NOT NULL
			ORDER BY length(p.path) LIMIT $shown) AS shortest});
	return;
}

# Compares one in every $stride paths, starting at $turn. A path takes the forms in turns.
sub compare (%how)
{
	my $fixed = () = fixed_cases();
	run_calls(
		"$how{settings}; SELECT set_config('test.live', array_agg(id)::text, false) FROM $how{table}", qq{
		SELECT format(\$f\$CALL compare(%L, '$how{table}', current_setting('test.live')::int[], %s, %L, '$how{plan}')\$f\$,
			\$\$$how{stage}\$\$, id, names[1 + abs(hashint4(id * 1000 + $how{turn}) / 2) % cardinality(names)]) AS call, path
		FROM paths, LATERAL (SELECT array_agg(name ORDER BY name) AS names FROM forms
			WHERE ($how{forms}) AND (takes_namespaces OR namespaces = '{}')) AS usable
		WHERE guard IS NOT NULL AND (id <= $fixed OR (id + $how{turn}) % $how{stride} = 0)
		ORDER BY id});
	judge($how{stage}, $how{shown} // 3);
	return;
}

sub check_answers
{
	run_calls('', q{SELECT format('CALL find_answers(%s)', id) AS call, path FROM paths ORDER BY id});
	judge('answers', 10);
	my @cases = fixed_cases();
	is( query('SELECT string_agg((id = ANY (exists_ids))::int::text, NULL ORDER BY id) FROM paths WHERE id <= ' . @cases),
		join('', map { $_->[2] } @cases),
		'stock answers the fixed cases as documented');
	my $share = query(
		'SELECT round(avg((cardinality(boolean_ids) BETWEEN 1 AND (SELECT count(*) / 2 FROM documents))::int), 2) FROM paths');
	cmp_ok($share, '>', 0.4, "a share of $share of the paths match some documents, and at most half");
	return;
}

# On a new connection nothing has set libxml2 up yet.
sub check_first_statements
{
	my $count = () = fixed_cases();
	my @cases = map { "FROM documents JOIN paths USING (id) WHERE id = $_;" } 1 .. $count;
	is( query(join "\n\\connect\n", map { "SELECT path, doc \@? path::xmlpath $_" } @cases),
		query(join "\n", map { "SELECT path, id = ANY (boolean_ids) $_" } @cases),
		'the fixed cases, each as the first statement of a connection');
	return;
}

sub check_scans
{
	for my $simd ('on', 'off')
	{
		compare(
			stage => "scan with enable_simd = $simd",
			table => 'documents',
			settings => "SET xqpm.enable_simd = $simd",
			forms => q{name = 'operator'},
			plan => 'Seq Scan',
			stride => 1,
			turn => 0,
			shown => 12);
	}
	return;
}

# A recheck hides an index that finds too much, so many paths must go without one.
sub check_proofs
{
	my $share = query(
		q{
		SELECT round(avg((EXISTS (SELECT FROM xqpm_explain('the_index', xmlpath(path, namespaces))
			WHERE kind = 'proven' AND documents > 0))::int), 2)
		FROM paths WHERE id % 5 = 0});
	cmp_ok($share, '>', 0.2, "the index proves matches for a share of $share of the paths");
	return;
}

# Random properties, and as patterns some of the paths, whole and without a last predicate.
sub tuned_options ($outlines)
{
	my @names = split /\n/, query('SELECT * FROM common_names()');
	my $properties = join ', ', 'height', 'children',
		map { ('count(' . pick(@names) . ')', 'count(' . pick(@names) . '/' . pick(@names) . ')') } 1 .. 8;
	return "outlines = $outlines, properties = '$properties', patterns = " . query('SELECT quote_literal(some_patterns(' . rand() . '))');
}

sub check_tuned_keys ($selection)
{
	is( query(
			"SET xqpm.property_selection = '$selection';" . q{
			SELECT string_agg(note, ', ' ORDER BY note) FROM (
				SELECT note FROM paths, xqpm_explain('the_index', xmlpath(path, namespaces))
				WHERE kind IN ('property', 'pattern') AND note NOT LIKE 'passed%' GROUP BY note HAVING count(*) >= 10) AS used}),
		'chosen, equal to the path, implied by the path',
		"properties and patterns are used under $selection");
	return;
}

# Under each set of options every path is tried once, at a stage that differs between sets.
sub check_index ($type, $options, $turn, $selection = 'greedy')
{
	my $simd = $turn % 3 == 2 ? 'off' : 'on';
	my $with = $options && "WITH ($options)";
	query(
		qq{
		SET xqpm.enable_simd = $simd;
		CREATE VIEW source AS SELECT id, source::$type AS doc, stock_reads, stock_walks FROM documents;
		CREATE TABLE indexed AS SELECT * FROM source WHERE id IN (SELECT id FROM documents WHERE NOT late);
		CREATE INDEX the_index ON indexed USING mis (doc) $with});
	for my $change (@CHANGES)
	{
		my $stage = "index on $type (" . ($options =~ s/properties.*/tuned, $selection/sr) . "), $change->[0]";
		my $damage = query(
			"SET xqpm.enable_simd = $simd; $change->[1];\n\\connect\nSELECT damage('indexed', 'the_index')");
		is($damage, '', "$stage: xqpm_verify finds nothing") or diag $inputs;
		my ($other_scan, $plan) = $turn % 2 ? ('indexscan', 'Bitmap Index Scan on') : ('bitmapscan', 'Index Scan using');
		compare(
			stage => $stage,
			table => 'indexed',
			settings => "SET enable_seqscan = off; SET enable_$other_scan = off; SET xqpm.property_selection = '$selection'",
			forms => "column_type = '$type'",
			plan => "$plan the_index",
			stride => scalar @CHANGES,
			turn => $turn++);
	}
	check_proofs() if $options eq '';
	check_tuned_keys($selection) if $options =~ /properties/;
	query('DROP TABLE indexed; DROP VIEW source');
	return;
}

# Among a few documents, most names have parents of one name only, which keys then prove.
sub check_small_segments
{
	my $parts = int $document_count / 4;
	query(
		qq{
		CREATE TABLE indexed (id int, doc xml, stock_reads bool, stock_walks bool) PARTITION BY HASH (id);
		SELECT format('CREATE TABLE part%s PARTITION OF indexed FOR VALUES WITH (MODULUS $parts, REMAINDER %1\$s)', n)
		FROM generate_series(0, $parts - 1) AS n \\gexec
		INSERT INTO indexed SELECT id, doc, stock_reads, stock_walks FROM documents;
		CREATE INDEX ON indexed USING mis (doc) WITH (max_edges = 0)});
	compare(
		stage => 'small segments',
		table => 'indexed',
		settings => 'SET enable_seqscan = off; SET enable_bitmapscan = off',
		forms => q{name = 'operator'},
		plan => 'Index Scan using',
		stride => 1,
		turn => 0);
	query('DROP TABLE indexed');
	return;
}

# Documents are padded until they are worth caching. Each path is read twice by one
# connection, whose cache holds a few dozen entries, and those of the paths before it.
sub check_cache ($policy, $turn)
{
	my $stage = "cache under $policy";
	run_calls(
		"SELECT xqpm_cache_reset(); SET xqpm.cache_size = '8kB'; SET xqpm.cache_policy = $policy", qq{
		SELECT format('CALL compare_cached(%L, %s)', '$stage', id) AS call, path
		FROM paths WHERE guard IS NOT NULL AND id % 4 = $turn ORDER BY id});
	judge($stage);
	my ($hits, $evictions) = split /\|/, query("SELECT sum(hits), sum(evictions) FROM cache_use WHERE stage = '$stage'");
	ok($hits > $path_count && $evictions > $path_count / 40, "$stage: $hits hits and $evictions evictions");
	return;
}

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "autovacuum = off\njit = off\nlog_statement = none\nlog_min_messages = fatal\nclient_min_messages = error");
$node->start;
query('CREATE EXTENSION xqpm; CREATE EXTENSION intarray;' . slurp_file('lib/property.sql'));
load_inputs();
check_answers();
check_first_statements();
check_scans();

my $turn = 0;
for my $options (@INDEX_OPTIONS)
{
	check_index($_, $options, $turn++) for 'xml', 'text';
}
check_index('xml', tuned_options('on'), $turn++, 'all');
check_index('text', tuned_options('off'), $turn++, 'greedy');
check_index('xml', tuned_options('off'), $turn++, 'exhaustive');
check_small_segments();

query('CALL pad_documents()');
$turn = 0;
check_cache($_, $turn++) for qw(lru mru fqpt_lru fqpt_mru);

done_testing();
