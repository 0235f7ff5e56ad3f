# Random statements over random projections of random documents must give stock's answers.
#
#   XQPM_SEED     the seed (default 1), or "random"
#   XQPM_ROUNDS   how many sets of projections (default 24)
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Encode qw(encode_utf8);
use File::Basename qw(dirname);
use IO::Socket::UNIX;
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Documents qw(random_document);
use Xqpm::Paths qw(namespace_array random_path);
use Xqpm::Random qw(between chance pick weighted);
use Xqpm::Server qw(start_server install sql);

my $DOCUMENTS = 60;
my $STATEMENTS = 40;

# These cover many paths that are not listed, so that skeletons are pruned and holes reached into.
my @BROAD = ('//*', '/*', '/*/*', '/*/*/*', '//@*', '/*/@*', '/*/*/@*', '//b', '//a', '//c/@k', '/*/b', '//*[@k = "x"]', '//b[@j = "1"]/*');

# PATH is a call's first argument, and ROWS that of XMLTABLE.
my @FORMS = (
	6 => 'SELECT id, xpath(PATH, DOC, NS) FROM t',
	3 => 'SELECT (xpath(PATH, DOC, NS))[1]::text, xpath_exists(PATH, DOC, NS), count(*) FROM t GROUP BY 1, 2',
	3 => 'SELECT xpath(PATH, DOC, NS) FROM t WHERE xpath_exists(ANY, DOC, NS)',
	1 => 'SELECT xpath(PATH, DOC, NS) FROM t WHERE NOT xpath_exists(PATH, DOC, NS) OR doc IS NULL',
	1 => q{SELECT xpath(PATH, DOC, NS) FROM t WHERE (xpath(PATH, DOC, NS))[1]::text > '1'},
	2 => 'SELECT id, item.* FROM t, unnest(xpath(PATH, DOC, NS)) WITH ORDINALITY AS item',
	3 => 'SELECT id, x.* FROM t, XMLTABLE(ROWS PASSING (DOC) COLUMNS n FOR ORDINALITY, a text PATH COLUMN, b xml PATH COLUMN) AS x',
	1 => 'SELECT a.id, count(*) FROM t AS a FULL JOIN (SELECT (xpath(PATH, DOC, NS))[1]::text AS v FROM t) AS b '
	  . 'ON v = (xpath(PATH, DOC, NS))[1]::text GROUP BY 1');
my @COLUMNS = ('.', '.', 'string(.)', 'name()', 'string(@k)', 'count(*)', 'b[1]', 'text()[1]', 'name(..)', 'string(../@k)', 'count(.//c)');

my $seed = $ENV{XQPM_SEED} || 1;
$seed = time if $seed eq 'random';
my $rounds = $ENV{XQPM_ROUNDS} || 24;
my $namespaces = q{'} . namespace_array() . q{'};
my $declarations = 'XMLNAMESPACES(' . join(', ', map { s/(.*),(.*)/'$2' AS $1/r } namespace_array() =~ /\{([^{}]*)\}/g) . ')';

# In a LATIN1 database each byte is a character.
sub literal ($text) { return q{E'} . encode_utf8($text) =~ s/([^ -~]|['\\])/sprintf '\\x%02x', ord $1/ger . q{'}; }

# Stock can loop for ever where the axes following and preceding meet an entity.
sub some_path ($documents) { return (random_path(pick(@$documents)))[0] =~ s/\b(following|preceding)::/$1-sibling::/gr; }

sub statement ($cast, $stored, $documents)
{
	my $path = sub { chance(0.85) ? pick(@$stored) : some_path($documents) };
	my %fill = (
		PATH => sub { literal($path->()) },
		ANY => sub { literal(some_path($documents)) },
		ROWS => sub { "$declarations, " . literal($path->()) },
		COLUMN => sub { literal(pick(@COLUMNS)) },
		DOC => sub { "doc$cast" },
		NS => sub { $namespaces });

	return weighted(@FORMS) =~ s/\b(PATH(?=,)|ANY|ROWS|COLUMN|DOC|NS)\b/$fill{$1}->()/ger;
}

# A table with two segments, and dead and pending rows. Returns the SQL that fills "outcomes".
sub round ($number)
{
	srand($seed * 1000 + $number);
	my @documents = map { random_document() } 1 .. $DOCUMENTS;
	my @paths = map { some_path(\@documents) } 1 .. between(2, 12);
	my @broad = map { pick(@BROAD) } 1 .. pick(0, 1, 2, 4);
	my @listed = chance(0.25) ? ('//*', @broad) : (@paths, @broad);
	my $type = pick(qw(xml xml text));
	my $array = sub (@texts) { 'ARRAY[' . join(', ', map { literal($_) } @texts) . ']' };

	return qq{
		CREATE TABLE source AS SELECT id::int, doc::$type FROM unnest(${\ $array->(map { $_->{source} } @documents)} || NULL::text)
			WITH ORDINALITY AS d (doc, id) WHERE is_readable(doc);
		CREATE TABLE t AS SELECT * FROM source WHERE id % 3 > 0;
		CALL add_index(${\ $array->(@listed)}, $namespaces);
		INSERT INTO t SELECT * FROM source WHERE id % 3 = 0;
		DELETE FROM t WHERE id % 20 = 1;
		VACUUM ANALYZE t;
		${\ pick('', 'UPDATE t SET doc = s.doc FROM source AS s WHERE t.id % 15 = 2 AND s.id = t.id + 1;')}
		SELECT xqpm_verify('t');
		INSERT INTO outcomes SELECT $number, statement, outcome(statement), projections FROM xqpm_index_info('t'),
			unnest(${\ $array->(map { statement($type eq 'xml' ? '' : '::xml', [ @paths, @broad ], \@documents) } 1 .. $STATEMENTS)}) AS statement;
		DROP TABLE source, t;};
}

my $helpers = slurp_file(dirname(__FILE__) . '/../lib/projections.sql') . <<'SQL';
CREATE TABLE outcomes (round int, statement text, outcome text, projections text);

CREATE FUNCTION is_readable(doc text) RETURNS boolean LANGUAGE plpgsql SET xqpm.enable_rewrite = off AS $$
BEGIN
	PERFORM xpath('/', doc::xml), (SELECT n FROM XMLTABLE('/*' PASSING (doc::xml) COLUMNS n FOR ORDINALITY));
	RETURN true;
EXCEPTION WHEN OTHERS THEN
	RETURN false;
END $$;

-- With those of the paths that can be projections.
CREATE PROCEDURE add_index(paths text[], namespaces text[]) LANGUAGE plpgsql AS $$
DECLARE
	listed text;
	path text;
BEGIN
	CREATE INDEX t_doc ON t USING mis (doc);
	FOREACH path IN ARRAY paths LOOP
		BEGIN
			path := concat(listed || ', ', xmlpath(path, namespaces));
			EXECUTE format('ALTER INDEX t_doc SET (projections = %L)', path);
			listed := path;
		EXCEPTION WHEN feature_not_supported OR program_limit_exceeded OR syntax_error THEN
		END;
	END LOOP;
	REINDEX INDEX t_doc;
END $$;

CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off AS $$
DECLARE
	expected text[];
BEGIN
	expected := rows_of(statement, false);
	RETURN compare(statement, expected);
EXCEPTION WHEN OTHERS THEN
	RETURN CASE WHEN expected IS NULL THEN 'refused by stock' ELSE 'wrong: ' || SQLERRM END;
END $$;
SQL

my $node = start_server('projections', 'client_min_messages = error');

sql($node, q{CREATE DATABASE latin1 TEMPLATE template0 ENCODING 'LATIN1'});
install($node, 'latin1');
for my $database (qw(postgres latin1))
{
	my @numbers = grep { ($_ % 6 == 0) == ($database eq 'latin1') } 1 .. $rounds;

	sql($node, $_, $database) for $helpers, map { round($_) } @numbers;
	is(sql($node, q{SELECT * FROM outcomes WHERE outcome ~ '^wrong' ORDER BY length(statement) LIMIT 3}, $database),
		'', "$database, XQPM_SEED=$seed: stock's answers");

	my $count = sql($node, q{SELECT count(*) FROM outcomes WHERE outcome ~ '^[1-9].* from projections'}, $database);
	cmp_ok($count, '>', @numbers * $STATEMENTS / 5, "$database: $count statements found rows in projections");
}

# An index is dumped with the option as it was written.
my $option = q{declare namespace m = "urn:m"; /r/m:d[@tag = '2,"5']/s | /r/@k, //year};
sql(
	$node, qq{
	CREATE DATABASE restored;
	CREATE TABLE dumped AS SELECT xmlelement(name r, xmlforest(n % 3 AS year)) AS doc FROM generate_series(1, 100) AS n;
	CREATE INDEX ON dumped USING mis (doc) WITH (projections = ${\ literal($option)})});
my ($dump) = run_command([ 'pg_dump', '--exclude-table-data=outcomes', '-d', $node->connstr('postgres') ]);
sql($node, $dump, 'restored');
is( sql(
		$node, q{SET enable_seqscan = off;
		SELECT projections, compare($$SELECT xpath('//year', doc) FROM dumped$$) FROM xqpm_index_info('dumped')}, 'restored'),
	"$option|100 rows from projections",
	'a restored index has its projections');

# A driver's named portal is planned like any statement, yet WHERE CURRENT OF can name its row.
# psql cannot make one.
sub message ($type, $body) { return $type . pack('N', 4 + length $body) . $body; }

sql($node, 'VACUUM dumped');
my $socket = IO::Socket::UNIX->new($node->host . '/.s.PGSQL.' . $node->port) or BAIL_OUT("cannot connect: $!");
print {$socket} message('', pack 'N (Z*)5', 3 << 16, user => sql($node, 'SELECT user'), database => 'postgres', ''),
  message(Q => "BEGIN; SET enable_seqscan = off\0"),
  message(P => pack 'Z* Z* n', '', q{SELECT xpath('//year', doc) FROM dumped}, 0),
  message(B => pack 'Z* Z* n3', 'portal', '', 0, 0, 0), message(E => pack 'Z* N', 'portal', 1), message(S => ''),
  message(Q => "DELETE FROM dumped WHERE CURRENT OF portal\0"), message(X => '');
like(do { local $/ = undef; <$socket> }, qr/DELETE 1\0/, 'a portal names a row that the index alone could return');

done_testing();
