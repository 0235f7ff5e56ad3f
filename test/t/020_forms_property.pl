# Every form of SQL that xqpm speeds up must give stock's rows, byte for byte, for random
# paths and values over random documents.
#
#   XQPM_SEED        the seed (default 1), or "random"
#   XQPM_DOCUMENTS   how many documents (default 100)
#   XQPM_CASES       how many statements of each form (default 30)
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Encode qw(encode_utf8);
use List::Util qw(pairs);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Cases qw(fixed_cases);
use Xqpm::Documents qw(random_document);
use Xqpm::Paths qw(namespace_array random_path);
use Xqpm::Random qw(between chance one_of pick weighted);

# See lib/forms_property.sql for the names in braces.
my $LIST = 'xpath({path}, {doc}, {ns})';
my $ITEM = "($LIST)[1]::text";
my $INDEX = 'Index Name: "documents_(doc|body)_idx"';

sub xmltable ($type, $more = '', $document = '{doc}')
{
	return q{XMLTABLE(XMLNAMESPACES('urn:x' AS x, 'urn:y' AS p, 'urn:z' AS z, 'urn:x&y' AS w), }
		. "{row_path} PASSING $document COLUMNS i FOR ORDINALITY, c $type PATH {path}$more) AS x";
}

my @CONDITIONS = (
	q{xpath_exists({path}, {doc}, {ns}) = 't'},
	'xpath_exists({path}, {doc}, {ns}) IS TRUE',
	'XMLEXISTS({path} PASSING {doc})',
	"$ITEM = {v}",
	"($LIST)[2]::varchar IN ({v}, {w})",
	"$ITEM LIKE {prefix}",
	"${ITEM}::int = {n}",
	"${ITEM}::int < {n}",
	"${ITEM}::numeric > {n}",
	"${ITEM}::numeric BETWEEN {n} AND {n} + 1",
	"${ITEM}::float4 = {n}::float4",
	"${LIST}::text[] <> '{}'",
	"array_length($LIST, 1) > 0",
	"cardinality($LIST) > 0",
	"${LIST}::text[] = ARRAY[{v}]",
	"${LIST}::text[] @> ARRAY[{v}]",
	"${LIST}::text[] && ARRAY[{v}, {w}]",
	"{v} = ANY (${LIST}::text[])",
	"($ITEM = {v} AND id % 2 = 0) OR $ITEM LIKE {prefix}",
	"EXISTS (SELECT FROM unnest($LIST) AS u WHERE u::text = {v})",
	'{v} IN (SELECT c FROM ' . xmltable('text') . ')');

# A column's type, and what follows its path.
my @COLUMNS = (
	[ 'int', ' DEFAULT -1' ],
	[ 'float8', ' NOT NULL' ],
	[ 'boolean', '' ],
	[ 'char(2)', '' ],
	[ 'text', q{, name text PATH 'name()', whole xml PATH '.', place int PATH 'count(preceding-sibling::*)'} ],
	[ 'xml', q{ DEFAULT (xpath('/*/*', {doc}))[1], k text PATH '@k', b text PATH 'b[1]'} ]);

# Uses of the array that do without it.
my @CHAINS = (
	([ $ITEM, 'xqpm_xpath_item' ]) x 6,
	[ "($LIST)[2], (${LIST}::text[])[id % 4], $ITEM", 'xqpm_xpath_item' ],
	[ "${ITEM}::numeric", 'xqpm_xpath_item' ],
	[ "$ITEM IS NULL, xpath_exists({path}, {doc}, {ns})", 'xqpm_xpath_count' ],
	[ "cardinality($LIST) > 1, 2 = array_length($LIST, 1), array_upper($LIST, 1), cardinality($LIST)", 'xqpm_xpath_count' ]);

# Statement, and what its plan must have. Extraction is drawn more often than the rest.
my @FORMS = (
	(map { ("SELECT id FROM {table} WHERE $_" => $INDEX) } @CONDITIONS),
	"SELECT id, u::text FROM {table}, unnest($LIST) AS u WHERE u::text IN ({v}, {w})" => $INDEX,
	"SELECT * FROM (SELECT id, unnest($LIST)::text AS u FROM {table}) AS l WHERE u IN ({v}, {w}) OFFSET 0" => $INDEX,
	(map { ("SELECT id FROM {table}, unnest(xpath('//*', {doc})) AS u WHERE $_" => $INDEX) }
		('(xpath({path}, u, {ns}))[1]::text = {v}', 'xpath_exists({path}, u, {ns})', 'NOT xpath_exists({path}, u, {ns})')),
	q{SELECT id, x.* FROM {table}, unnest(xpath('//*', {doc})) AS u, } . xmltable('text', '', 'u') . ' WHERE c = {v}' => $INDEX,
	'SELECT id, x.* FROM {table}, ' . xmltable('text') . ' WHERE c = {v} OR c LIKE {prefix}' => $INDEX,
	'SELECT id, x.* FROM {table}, ' . xmltable('varchar(3)') . ' WHERE c = rtrim({v})' => $INDEX,
	'SELECT id, x.* FROM {table}, ' . xmltable('int') . ' WHERE c >= {n}' => $INDEX,
	'SELECT id, x.* FROM {table}, ' . xmltable('numeric(9, 0)') . ' WHERE c = round({n})' => $INDEX,
	(map { ('SELECT id, i, c::text FROM {table}, ' . xmltable($_) => 'Table Function Scan') } ('text', 'xml') x 4),
	(map { ('SELECT id, x.* FROM {table}, ' . xmltable(@$_) => 'Table Function Scan') } @COLUMNS),
	(map { ("SELECT id, $_->[0] FROM {table}" => $_->[1]) } @CHAINS),
	"SELECT id, u.* FROM {table}, unnest($LIST) WITH ORDINALITY AS u" => 'xqpm_xpath_items',
	"SELECT id, $ITEM, (xpath({path}, u, {ns}))[1] FROM {table}, unnest(xpath('/*/*', {doc})) AS u" => 'xqpm_xpath_items',
	q{SELECT id, x.* FROM {table}, unnest(xpath('/*/*', {doc})) AS u LEFT JOIN } . xmltable('text', '', 'u') . ' ON true' => 'xqpm_xpath_items',
	("SELECT id, ${LIST}::text[] FROM {table}" => 'xqpm_xpath') x 12);

my $seed = $ENV{XQPM_SEED} || 1;
$seed = time if $seed eq 'random';
my $document_count = $ENV{XQPM_DOCUMENTS} || 100;
my $case_count = $ENV{XQPM_CASES} || 30;
my $inputs = "XQPM_SEED=$seed XQPM_DOCUMENTS=$document_count XQPM_CASES=$case_count";
my $node = PostgreSQL::Test::Cluster->new('forms');

sub query ($sql) { return $node->safe_psql('postgres', $sql); }

sub literal ($text)
{
	return 'NULL' unless defined $text;
	return q{E'} . encode_utf8($text) =~ s/([^ -&(-\[\]-~])/sprintf '\\x%02x', ord $1/ger . q{'};
}

sub insert ($table, @rows)
{
	return query("INSERT INTO $table VALUES " . join ",\n", map { '(' . join(', ', map { literal($_) } @$_) . ')' } @rows);
}

sub some_element ($node)
{
	my @children = grep { $_->{kind} eq 'element' } $node->{children}->@*;
	return @children && ($node->{kind} eq 'document' || chance(0.5)) ? some_element(pick(@children)) : $node;
}

# Steps of the kinds that are followed while the document is being read.
sub simple_path ($start)
{
	my @predicates = ('[1]', '[1]', '[2]', '[@k]', '[@k = "x"]', '["1" = @*]', '[b]', '[not(c)]', '[. != "x"]', '[../@k]', '[last()]');
	my $path = $start;

	for my $step (map { weighted(6 => '*', 3 => 'b', 1 => 'c', 1 => 'node()', 1 => 'x:*') } 1 .. between(0, 2))
	{
		$path .= weighted(5 => '/', 1 => '//') . $step . join '', map { pick(@predicates) } 1 .. weighted(5 => 0, 3 => 1, 1 => 2);
		$path = "($path)[" . between(1, 2) . ']' if chance(0.15);
	}
	return $path . pick('', '', '/text()', '/@k', '/@*', '//text()', '/comment()');
}

# Applications mostly ask for text, which the generator seldom does.
sub item_path ($document)
{
	my ($path, $is_node_set) = chance(0.4) ? (simple_path(pick('/*', '/a', '//b', '/node()')), 1) : random_path($document);
	return $path if !$is_node_set || chance(0.4);
	return sprintf weighted(6 => '(%s)//text()', 3 => '(%s)//@*', 2 => 'string(%s)', 1 => 'sum(%s)', 1 => 'count(%s)'), $path;
}

# A column's path, and the row path.
sub table_paths ($document)
{
	my ($column, $is_node_set) = one_of(
		1 => sub { random_path(some_element($document)) },
		1 => sub { (simple_path(pick('.', '.', '..', '/*')), 1) },
		1 => sub { (pick(qw(. .. @k @* b * text() .//c .//. *//. .|b ../@k ../b /*/@j following-sibling::*)), 1) });
	return ($is_node_set && chance(0.6) ? "($column)[1]" : $column,
		chance(0.5) ? (random_path($document))[0] : pick(qw(/* /*/* //* //b //c //@k / //text() //node())));
}

# A subquery stands in for a parameter. It is not read within another subquery, nor run ahead of
# the other conditions in an arm of an OR.
sub delivery ($statement, $plan)
{
	return weighted(2 => 'constant', 1 => 'join', ($statement =~ /\(SELECT| AND .*\) OR / ? 0 : 1) => 'parameter');
}

sub random_case ($statement, $plan, $document)
{
	my ($path, $rows) = $statement =~ /XMLTABLE/ ? table_paths($document) : item_path($document);
	return random_case($statement, $plan, $document) if $statement =~ /XMLEXISTS/ && $path =~ /\b[xpzw]:[^:]/;
	return [
		$statement, $plan,
		delivery($statement, $plan),
		weighted(4 => 'doc', 1 => 'body::xml', 1 => 'XMLPARSE(DOCUMENT body)'),
		$path, $rows, namespace_array() ];
}

# White space in end tags makes some documents long enough to be compressed, and cached.
sub padded ($source)
{
	return chance(0.8) ? $source : $source =~ s{(</[^<>]+)>}{$1 . ' ' x pick(0, 0, 300, 2500) . '>'}ger;
}

sub random_steps ($count)
{
	return map { pick('/', '/', '//') . pick(qw(a b b c d * * x:b p:*)) } 1 .. $count;
}

# A trunk with branches.
sub random_pattern
{
	my @trunk = random_steps(between(1, 2));
	my @branches = map { [ random_steps(between(0, 1)), chance(0.3) ? pick('/@k', '//@k', '/@*') : random_steps(1) ] } 1 .. between(1, 3);
	my @reached = map { my @steps = (@trunk, @$_); map { join '', @steps[ 0 .. $_ ] } 0 .. $#steps } @branches;
	return [
		join('', @trunk, map { '[.' . join('', @$_) . ']' } @branches),
		join(' | ', @reached),
		join(' | ', map { join '', @trunk, @$_ } @branches),
		namespace_array() ];
}

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "session_preload_libraries = xqpm\njit = off\nlog_statement = none\nlog_min_messages = fatal\nclient_min_messages = error");
$node->start;
query('CREATE EXTENSION xqpm;' . slurp_file('lib/forms_property.sql'));

srand $seed;
my @documents = map { random_document() } 1 .. $document_count;
query(join '', map { 'CALL add_document(' . literal($_) . ');' } undef, (map { $_->[1] } fixed_cases()), map { padded($_->{source}) } @documents);
query('CREATE INDEX ON documents (id); CREATE INDEX ON documents USING mis (doc); CREATE INDEX ON documents USING mis (body)');
insert('cases (statement, wanted_plan, delivery, doc, path, row_path, ns)',
	map { my $form = $_; map { random_case(@$form, pick(@documents)) } 1 .. $case_count } pairs @FORMS);
insert('patterns', map { random_pattern() } 1 .. 3 * $case_count);
query("ANALYZE; SET enable_seqscan = off; SELECT setseed(1.0 / $seed); SELECT format('CALL compare(%s)', id) FROM cases ORDER BY id \\gexec");

for my $line (split /\n/, query('SELECT count(problem), count(*) FILTER (WHERE found_rows > 0), count(*), min(id), statement FROM cases GROUP BY statement ORDER BY 4'))
{
	my ($wrong, $matching, $made, $id, $form) = split /\|/, $line, 5;
	next if ok($wrong == 0 && $matching > 0, "$wrong of $made wrong, $matching with rows: $form");
	diag "$inputs\n", query(
		"SELECT problem FROM cases WHERE statement = (SELECT statement FROM cases WHERE id = $id) ORDER BY length(problem) LIMIT 2");
}

for my $call ('XMLTABLE', 'xpath')
{
	my $share = query("SELECT round(avg((hits > 0)::int), 2) FROM cases WHERE strpos(statement, '$call') > 0");
	cmp_ok($share, '>', 0.1, "the cache serves $call in a share of $share of the statements");
}

my ($wrong, $cut) = split /\|/, query('SET xqpm.enable_rewrite = off; SELECT count(*) FILTER (WHERE is_right IS NOT TRUE), avg(is_cut::int) FROM projections');
is($wrong, 0, 'projections keep what their patterns reach, and no more')
	or diag "$inputs\n", query('SELECT pattern, body FROM projections WHERE NOT is_right ORDER BY length(body) LIMIT 3');
cmp_ok($cut, '>', 0.6, 'most documents are cut');

done_testing();
