# Random whole statements over Xqpm::Tables, from the templates in Xqpm::Forms. Each comes as a
# case for Xqpm::Session, whose answer does not depend on the plan.
package Xqpm::Statements;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Carp qw(croak);
use Digest::MD5 qw(md5);
use Exporter 'import';
use Xqpm::Forms qw(@CONDITIONS @CONNECTIVES @GUARDED_JOINS @JOINS @OUTPUTS @PATHS @STATEMENTS);
use Xqpm::Random qw(between chance one_of pick weighted);
use Xqpm::Tables qw(field literal random_field random_table);

our @EXPORT_OK = qw(random_case seed_with);

my %TYPES = (any => '.*', number => 'int|numeric');
my %CASTS = (text => ['text'], int => [qw(int int int bigint numeric float8)], numeric => [qw(numeric numeric float8 float4)]);

# Of the statement that is being made: the options of random_case, and what has been drawn.
my %statement;

sub line_of (@lines) { return weighted(map { $_->[0] => $_ } @lines); }

sub some_id { return between(1, chance(0.3) ? 9 : $statement{rows}); }

sub table_of ($scope)
{
	return $statement{tables}{ $statement{is_self_join} ? 't' : $scope->{row} } //= [ random_table($statement{locks}) ];
}

sub keys_table { return $statement{keys} //= pick(qw(few few many)); }

# Takes the literals for the first execution and for the second.
sub parameter ($type, @literals)
{
	return '$' . push $statement{parameters}->@*, { type => $type, literals => [ @literals[ 0, -1 ] ] };
}

# A value that does not depend on the row, in one of the ways that it can reach a statement.
sub deliver ($type, @literals)
{
	my $constant = "$literals[0]::$type";

	return parameter($type, @literals) if $statement{parameters} && chance(0.7);
	return weighted(30 => $constant, 2 => "(SELECT $constant)", 2 => "same($constant)", 1 => "same_volatile($constant)");
}

sub value ($scope)
{
	my $field = $scope->{field};

	return "o.$field->{name}" if $scope->{correlated} && chance(0.8);
	return deliver($field->{type}, map { chance(0.02) ? 'NULL' : literal($field->{value}->(some_id())) } 1, 2);
}

# The ids of a list. Its length does not change how many random numbers are drawn.
sub list_ids
{
	my $length = weighted(14 => between(1, 9), 3 => between(10, 200), 2 => between(200, 3000), 1 => between(3000, 10_000));
	my $first = between(1, 9);

	$statement{has_list} = 1;
	return $first .. $first + ($statement{list_length} // $length) - 1;
}

sub list_query ($field)
{
	my @ids = list_ids();
	return "SELECT $field->{name} FROM pool WHERE id BETWEEN $ids[0] AND $ids[-1]";
}

sub list_literals ($field)
{
	return join ', ', (map { literal($field->{value}->($_)) } list_ids()), chance(0.1) ? 'NULL' : ();
}

sub array_literal ($field)
{
	return literal('{' . join(',', map { '"' . $field->{value}->($_) =~ s/(["\\])/\\$1/gr . '"' } list_ids()) . '}');
}

sub array ($scope)
{
	my $field = $scope->{field};
	my $type = "$field->{type}\[]";

	return one_of(
		10 => sub { deliver($type, array_literal($field), array_literal($field)) . "::$type" },
		3 => sub { 'ARRAY[' . list_literals($field) . "]::$type" },
		3 => sub { 'ARRAY[' . value($scope) . ', ' . value($scope) . ']' },
		5 => sub { 'ARRAY(' . list_query($field) . ')' },
		0.3 => sub { pick(q{'{}'}, 'NULL') . "::$type" });
}

sub path_argument ($path) { return chance(0.85) ? literal($path) : deliver('text', literal($path)); }

sub some_path ($scope)
{
	my @paths = $scope->{field}{paths}->@*;
	return chance(0.7) ? $paths[0] : pick(@paths);
}

sub doc ($scope)
{
	my $column = "$scope->{row}.doc";
	return table_of($scope)->[1] ? pick("${column}::xml", "CAST($column AS xml)", "XMLPARSE(DOCUMENT $column)") : $column;
}

sub list ($scope)
{
	my $path = some_path($scope);
	my @namespaces = $path =~ /q:/ || chance(0.05)
		? pick(q{ARRAY[ARRAY['q', 'urn:q']]}, q{'{{q,urn:q}}'}, q{'{{q,urn:q}}'::varchar[]}, deliver('text[]', q{'{{q,urn:q}}'}))
		: ();

	return '(xpath(' . join(', ', path_argument($path), doc($scope), @namespaces) . '))';
}

sub item ($scope)
{
	return chance(0.1) ? pick('item_of(', 'value_of(') . doc($scope) . ', ' . literal(some_path($scope)) . ')' : list($scope) . '[1]::text';
}

sub predicate ($scope) { return path_argument(expand(line_of(@PATHS)->[1], $scope)); }

sub xmltable ($scope)
{
	my $rows = weighted(6 => '/a/i', 2 => '//i', 1 => '/a[g < 5]/i', 1 => '/a/i[1]');
	my $c = weighted(6 => 'int', 1 => 'numeric', 1 => q{int PATH 'c[. > 2]' DEFAULT 0});

	return sprintf q{XMLTABLE(%s(%s) PASSING (%s) COLUMNS place FOR ORDINALITY, s text, c %s, k text PATH '../k[1]') AS x},
		chance(0.1) ? q{XMLNAMESPACES('urn:q' AS q), } : '', path_argument($rows), doc($scope), $c;
}

sub from_line ($scope, @lines)
{
	my (undef, $type, $template) = line_of(@lines)->@*;
	return expand($template, { %$scope, field => random_field($TYPES{$type} // $type) });
}

sub condition ($scope)
{
	my $depth = $scope->{depth} // 0;

	return from_line($scope, @CONDITIONS) unless chance((0.45, 0.25, 0.15, 0)[$depth]);
	return expand(line_of(@CONNECTIVES)->[1], { %$scope, depth => $depth + 1 });
}

# Stock tests it on every pair of rows, so it is only for "few".
sub correlated ($scope)
{
	return one_of(
		2 => sub { from_line($scope, @JOINS) },
		2 => sub { from_line($scope, @GUARDED_JOINS) },
		3 => sub { condition({ %$scope, correlated => 1, depth => 1 }) });
}

# All of one template come from the same row of "pool", so that one can guard another.
sub given_value ($scope)
{
	my $field = $scope->{field};
	my @ids = $scope->{given}->@*;

	return parameter('text', map { literal($field->{value}->($_)) } @ids) if $statement{parameters};
	return $ids[1] % 2 ? "(SELECT $field->{name} FROM pool WHERE id = $ids[0])" : 'same(' . literal($field->{value}->($ids[0])) . '::text)';
}

sub choice (@words) { return sub ($) { pick(@words) }; }

# What each name in braces stands for. {name:f} is about the field f in place of the template's own,
# and {name@u} about the row u in place of t.
my %NAMES = (
	# Tables
	table => sub ($s) { table_of($s)->[0] . " AS $s->{row}" },
	same_table => sub ($s) { table_of($s)->[0] . " AS $s->{row}" },
	keys => sub ($) { keys_table() . ' AS o' },
	xmltable => \&xmltable,
	set => sub ($s) { expand(pick('unnest({list})', 'unnest({list})', 'nodes({doc}, {path})', 'queried_nodes({doc}, {path})'), $s) },
	elements => sub ($s) { expand(pick(q{unnest(xpath('/a/i', {doc}))}, q{unnest(xpath('//*[s]', {doc}))}, q{nodes({doc}, '/a/i[c > 2]')}, q{queried_nodes({doc}, '//i')}), $s) },

	# The row, its document, and the field as a path, as an array, as text and as a value of its type
	row => sub ($s) { $s->{row} },
	doc => \&doc,
	path => sub ($s) { path_argument(some_path($s)) },
	list => \&list,
	item => \&item,
	typed => sub ($s) { (item($s) . '::' . pick($CASTS{ $s->{field}{type} }->@*)) =~ s/::text::text$/::text/r },
	type => sub ($s) { $s->{field}{type} },
	output => sub ($s) { from_line($s, @OUTPUTS) },

	# Values that the field has in some row
	raw => sub ($s) { $s->{field}{value}->(some_id()) },
	value => \&value,
	key => sub ($s) { "o.$s->{field}{name}" },
	prefix => sub ($s) { deliver('text', map { literal($s->{field}{value}->(some_id()) =~ s/(?<=..)[0-9]$//r) } 1, 2) },
	array => \&array,
	in => sub ($s) {
		one_of(
			3 => sub { 'IN (' . list_literals($s->{field}) . ')' },
			1 => sub { 'IN (' . value($s) . ', ' . value($s) . ')' },
			1 => sub { 'IN (' . list_query($s->{field}) . ')' },
			4 => sub { '= ANY (' . array($s) . ')' });
	},
	given => \&given_value,

	# An integer, or an error unless {given:kind} is "n"
	unsafe => sub ($s) { expand(pick('{given:v}::int', 'to_int({given:v})', '(SELECT {given:v}::int)', '1 / (length({given:v}) - length(ltrim({given:v}, $$K$$)) - 1) + 2'), $s, $s->{given}) },

	# Conditions: on the row, on the columns of {xmltable}, on e of {elements}, and between the row and o
	where => \&condition,
	predicate => \&predicate,
	exists => sub ($s) { 'xpath_exists(' . predicate($s) . ', ' . doc($s) . ')' },
	column_test => sub ($s) { expand(pick('x.s = {value:s}', 'x.s {in:s}', 'x.k {in:k}', 'x.k = {value:k}', 'x.c {compares} {value:c}', 'x.c {in:c}', q{x.s LIKE {prefix:s} || '%'}, '(x.c = {value:c} AND x.place = 1)'), $s) },
	element_test => sub ($s) {
		expand(pick(q{(xpath('/i/s/text()', e))[1]::text {in:s}}, q{(xpath('//c/text()', e))[1]::text::int {compares} {value:c}},
			q{{not} xpath_exists('i[@no = 2][c > 3]', e)}, q{value_of(e, 'string(/*/s)') LIKE '%' || {value:s}},
			q{(xpath('/i/../k/text()', e))[1] IS NULL}, q{(xpath('count(//i)', e))[1]::text = '1'}), $s);
	},
	equijoin => sub ($s) { from_line($s, @JOINS) },
	correlated => \&correlated,
	on => sub ($s) { keys_table() eq 'few' ? correlated($s) : from_line($s, @JOINS) },

	# Key words
	compares => choice(qw(= = < <= > >= <>)),
	direction => choice('ASC', 'DESC'),
	joins => choice('JOIN', 'JOIN', 'JOIN', 'LEFT JOIN', 'LEFT JOIN', 'RIGHT JOIN'),
	lateral => choice('JOIN LATERAL', 'LEFT JOIN LATERAL'),
	limit => choice('LIMIT 1', 'LIMIT 3', 'LIMIT 10', 'LIMIT 100', 'LIMIT 5 OFFSET 1'),
	materialized => choice('', 'MATERIALIZED', 'NOT MATERIALIZED'),
	not => choice('', '', 'NOT'),
	set_operator => choice('UNION', 'UNION ALL', 'INTERSECT', 'EXCEPT', 'EXCEPT ALL'));

sub expand ($template, $scope, $given = [ some_id(), some_id() ])
{
	my $part = sub ($name, $field, $row) {
		my $make = $NAMES{$name} or croak "there is no {$name}, in: $template";
		return $make->({ %$scope, given => $given, $field ? (field => field($field)) : (), $row ? (row => $row) : () });
	};

	return $template =~ s/\{([a-z_]+)(?::(\w+))?(?:@(\w+))?\}/$part->("$1", $2 && "$2", $3 && "$3")/ger;
}

sub prepare ($sql)
{
	my $types = join ', ', map { $_->{type} } $statement{parameters}->@*;
	return 'PREPARE q' . ($types && "($types)") . " AS $sql";
}

sub execute ($which)
{
	my $arguments = join ', ', map { $_->{literals}[$which] } $statement{parameters}->@*;
	return 'EXECUTE q' . ($arguments && "($arguments)");
}

# The parameters become variables, and each FETCH or loop reports its row.
sub plpgsql ($sql, $declarations, $body)
{
	my $number = 0;
	my $variables = join '', map { 'p' . ++$number . " $_->{type} := $_->{literals}[0]; " } $statement{parameters}->@*;
	my $block = "DECLARE ${variables}fetched record; $declarations BEGIN $body END" =~ s/QUERY/$sql =~ s{\$(\d+)}{p$1}gr/er;

	return (steps => ["DO \$do\$ $block \$do\$"], plan => [ prepare($sql), execute(0) ]);
}

sub cursor ($sql, $options, @moves)
{
	my $declare = "DECLARE c $options FOR $sql";
	return (steps => [ $declare, @moves ], plan => [$declare]);
}

my $REPORT = q{RAISE NOTICE '%', fetched;};

# The ways to run a statement: weight, kinds of statement, whether it takes parameters, and its case.
# Unless the order is total, a cursor shows either all of its rows or none.
my @WAYS = (
	[ 50, '.*', 0, sub ($sql) { (steps => [$sql], plan => [$sql]) } ],
	[ 25, '.*', 1, sub ($sql) { (steps => [ prepare($sql), execute(0), execute(1) ], plan => [ prepare($sql), execute(0) ]) } ],
	[ 6, 'rows|sorted|scan|lock', 1, sub ($sql) { plpgsql($sql, '', "FOR fetched IN QUERY LOOP $REPORT END LOOP;") } ],
	[ 5, 'rows|scan', 0, sub ($sql) { cursor($sql, pick('CURSOR', 'SCROLL CURSOR'), 'FETCH ALL c', 'FETCH BACKWARD ALL c', 'MOVE 2 c', 'MOVE ABSOLUTE 0 c', 'FETCH ALL c') } ],
	[ 2, 'rows|sorted|scan|lock', 0, sub ($sql) { cursor($sql, 'NO SCROLL CURSOR', 'FETCH ALL c') } ],
	[
		20, 'sorted', 0, sub ($sql) {
			cursor($sql, pick('CURSOR', 'SCROLL CURSOR'), map { 'FETCH ' . pick(2, qw(NEXT PRIOR FIRST LAST ALL), 'BACKWARD 2', 'ABSOLUTE 3', 'RELATIVE -1') . ' c' } 1 .. 5);
		} ],
	[
		4, 'rows|scan', 1, sub ($sql) {
			plpgsql($sql, 'cur refcursor;', 'OPEN cur ' . pick('', 'SCROLL') . " FOR QUERY; FETCH LAST FROM cur INTO fetched; WHILE FOUND LOOP $REPORT FETCH PRIOR FROM cur INTO fetched; END LOOP;");
		} ],
	[
		5, 'updatable', 1, sub ($sql) {
			my $table = table_of({ row => 't' })->[0];
			plpgsql($sql . pick('', ' FOR UPDATE'), 'cur CURSOR FOR QUERY;',
				'FOR fetched IN cur LOOP ' . pick("UPDATE $table SET grp = -1", "DELETE FROM $table") . " WHERE CURRENT OF cur; $REPORT END LOOP;");
		} ]);

my @PARALLEL = map { "$_ = 0" } qw(parallel_setup_cost parallel_tuple_cost min_parallel_table_scan_size min_parallel_index_scan_size);

sub settings
{
	my @settings = $statement{parameters} ? 'plan_cache_mode = ' . pick(qw(force_generic_plan force_generic_plan force_custom_plan auto)) : ();

	push @settings, 'max_parallel_workers_per_gather = 2', @PARALLEL if chance(0.06);
	push @settings, 'role = reader' if grep { $_->[0] eq 'secured' } values $statement{tables}->%*;
	return @settings unless $statement{force_plans};
	push @settings, 'enable_seqscan = off' if chance(0.5);
	push @settings, map { "enable_$_ = off" } grep { chance(0.1) } qw(bitmapscan indexscan hashjoin mergejoin material sort);
	push @settings, 'work_mem = 64' if chance(0.05);
	push @settings, 'jit = on', 'jit_above_cost = 0', 'jit_inline_above_cost = -1', 'jit_optimize_above_cost = -1' if chance(0.01);
	return @settings;
}

# Seeds that are close give unrelated numbers.
sub seed_with (@parts) { return srand unpack 'N', md5("@parts"); }

# The options are:
#   rows          how many rows the tables have
#   force_plans   whether it may switch kinds of plan off
#   list_length   the length of every list, in place of a random one
sub random_case (%options)
{
	my (undef, $kind, $template) = line_of(@STATEMENTS)->@*;
	my $kinds = $kind eq 'scan' ? [ $kind, 'updatable' ] : [$kind];
	my (undef, $for, $has_parameters, $make) = line_of(grep { my $way = $_; grep { /^(?:$way->[1])$/ } @$kinds } @WAYS)->@*;
	my $changes = $kind eq 'change' || $for eq 'updatable';

	%statement = (%options, tables => {}, locks => $changes || $kind eq 'lock', parameters => $has_parameters ? [] : undef);
	$statement{is_self_join} = $template =~ /\{same_table/;
	my %case = $make->(expand($template, { row => 't', field => random_field('.*') }));

	push $case{steps}->@*, 'SELECT sum(id), sum(id * grp) FROM ' . table_of({ row => 't' })->[0] if $changes;
	return { %case, settings => [ settings() ], is_sorted => $kind eq 'sorted', has_list => $statement{has_list}, form => $template };
}

1;
