# Random expressions of XPath 3.1 give what Saxon-HE gives in XPath 1.0 compatibility mode, on
# documents that the scanner reads and on those that libxml2 does. As conditions, they find the same
# rows with an index as without. Damaged ones are refused with an SQLSTATE, or run.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use FindBin;
use lib "$FindBin::RealBin/../lib";
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::LaterPaths qw(later_document later_expression);
use Xqpm::Random qw(between pick);
use Xqpm::Server qw(start_server sql);

my $saxon = $ENV{XQPM_SAXON} // '/usr/share/java/Saxon-HE.jar';
my $seed = ($ENV{XQPM_SEED} // 1) eq 'random' ? int rand 1e9 : $ENV{XQPM_SEED} // 1;
my $count = ($ENV{XQPM_PATHS} // 1200) / 3;
my $compared = 12;

plan skip_all => "there is no $saxon" if !-f $saxon;
note "seed $seed";
srand $seed;

my @documents = map { later_document() } 1 .. 150;
my @paths = map { '/r ! (' . later_expression(pick(qw(N S I B B Q L)), between(1, 3)) . ')' } 1 .. $count;
my @conditions = map { pick('/r', '/r/*', '//b', '/r/a/c') . '[' . later_expression('B', between(1, 2)) . ']' } 1 .. $count;

sub escaped ($text) { return $text =~ s/&/&amp;/grx =~ s/</&lt;/grx; }

# Lines of a path's number, a document's number and the results. Errors give none.
sub ask_saxon (@expressions)
{
	my $folder = PostgreSQL::Test::Utils::tempdir();
	my $tests = join "\n", map {
		    qq{<try><variable name="v" version="1.0" select='}
		  . escaped($expressions[$_])
		  . qq{'/><value-of select="concat($_, '&#9;', \$id, '&#9;', count(\$v), ':', string-join(\$v ! string(), '~'), '&#10;')"/><catch/></try>}
	} 0 .. $#expressions;
	my $all = join q{}, @documents[ 0 .. $compared - 1 ];

	append_to_file("$folder/in.xml", "<all>$all</all>");
	append_to_file(
		"$folder/test.xsl", qq{<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform" version="3.0"
		xmlns:xs="http://www.w3.org/2001/XMLSchema"><output method="text"/><template match="/"><for-each select="all/r">
		<variable name="id" select="position()"/><variable name="doc"><copy-of select="."/></variable>
		<for-each select="\$doc">$tests</for-each></for-each></template></stylesheet>});
	system_or_bail(
		'java', '-XX:TieredStopAtLevel=1', '-Duser.timezone=UTC', '-cp', $saxon, 'net.sf.saxon.Transform', '-opt:0',
		'-warnings:silent', "-s:$folder/in.xml", "-xsl:$folder/test.xsl", "-o:$folder/out");
	return slurp_file("$folder/out");
}

sub table ($name, $type, @values)
{
	return "CREATE TABLE $name (id int, x $type); INSERT INTO $name VALUES "
	  . join(q{,}, map { "($_ + 1, \$x\$$values[$_]\$x\$)" } 0 .. $#values) . q{;};
}

sub damaged ($path)
{
	my $other = pick(@paths);

	substr $path, rand length $path, between(0, 6), substr $other, rand length $other, between(0, 12);
	return $path;
}

my $node = start_server('later', 'shared_preload_libraries = xqpm');
my @all = (@paths, @conditions);

sql($node, table('docs', 'xml', @documents) . table('paths', 'text', @all)
	  . table('damaged', 'text', map { damaged(pick(@all)) } 1 .. 10 * $count)
	  . "CREATE TABLE saxon (path int, doc int, result text); COPY saxon FROM STDIN;\n"
	  . ask_saxon(@all) . "\\.\n");
sql($node, <<'END');
CREATE FUNCTION results(doc xml, path text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	RETURN (SELECT count(*) || ':' || coalesce(string_agg(v, '~'), '') FROM xqpm_values(doc, path) v);
EXCEPTION WHEN OTHERS THEN
	RETURN 'error ' || SQLSTATE;
END $$;
CREATE FUNCTION found(tbl text, path text) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE ids int[];
BEGIN
	EXECUTE format('SELECT array_agg(id ORDER BY id) FROM %I WHERE x @? %L', tbl, path) INTO ids;
	RETURN ids;
END $$;
CREATE FUNCTION finds_by_value(path text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	value text := (SELECT max(v) FROM docs, xqpm_values(x, path) v WHERE id < 5);
	query text := 'SELECT ARRAY(SELECT id FROM %1$I WHERE xqpm_value(x, %2$L) = %3$L ORDER BY 1)
		|| ARRAY(SELECT id FROM %1$I, xqpm_values(x, %2$L) v WHERE v ILIKE %3$L ORDER BY 1)';
	plain int[];
	indexed int[];
BEGIN
	EXECUTE format(query, 'docs', path, value) INTO plain;
	EXECUTE format(query, 'indexed', path, value) INTO indexed;
	RETURN plain = indexed;
END $$;
CREATE FUNCTION projects_rightly(path text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	query text := 'SELECT ARRAY(SELECT v FROM %s AS t, xqpm_values(x, %L) v ORDER BY 1)';
	plain text[];
	projected text[];
BEGIN
	EXECUTE format('CREATE INDEX projecting ON few USING mis (x) WITH (projections = %L, max_edges = 0)', '(' || path || ')');
	EXECUTE format(query, '(SELECT x FROM docs WHERE id <= 30)', path) INTO plain;
	EXECUTE format(query, 'few', path) INTO projected;
	DROP INDEX projecting;
	RETURN plain = projected;
EXCEPTION WHEN feature_not_supported THEN
	RETURN NULL;
END $$;
CREATE TABLE few AS SELECT x FROM docs WHERE id <= 30;
CREATE TABLE logged AS TABLE docs LIMIT 1;
CREATE TABLE indexed AS TABLE docs;
CREATE INDEX ON indexed USING mis (x);
END

cmp_ok(sql($node, 'SELECT count(*) FROM saxon'), '>', 0.95 * @all * $compared, 'Saxon answers');
for my $case ([ 'd.x', 'the scanner' ], [ q{('<!DOCTYPE r [<!ENTITY e "x">]>' || d.x::text)::xml}, 'libxml2' ])
{
	is( sql($node, qq{
			SELECT DISTINCT ON (length(p.x), p.x) p.x, d.x, s.result, r
			FROM saxon s JOIN paths p ON p.id = s.path + 1 JOIN docs d ON d.id = s.doc, results($case->[0], p.x) r
			WHERE r <> s.result ORDER BY length(p.x), p.x, length(d.x::text) LIMIT 8}),
		q{},
		"the results are Saxon's, on documents that $case->[1] reads");
}
is( sql($node, qq{
		SET enable_seqscan = off;
		SELECT x FROM paths WHERE id > $count AND found('docs', x) IS DISTINCT FROM found('indexed', x)
		ORDER BY length(x) LIMIT 8}),
	q{},
	'the index finds the same rows');
is( sql($node, q{
		SET enable_seqscan = off;
		SELECT p.x FROM paths p
		WHERE p.id % 3 = 0 AND NOT finds_by_value(p.x) ORDER BY length(p.x) LIMIT 8}),
	q{},
	'and those with a given result');
cmp_ok(
	sql($node, qq{
		SELECT count(*) FROM paths, xqpm_explain('indexed', x) WHERE id > $count AND kind = 'proven' AND documents > 0}),
	'>', $count / 4,
	'and proves many');
is( sql($node, q{
		SET enable_seqscan = off;
		SELECT count(ok) > count(*) / 4, min(x) FILTER (WHERE NOT ok) FROM paths, projects_rightly(x) ok WHERE id % 2 = 0}),
	't|',
	'its own projection gives a path the same results');
is( sql($node, q{
		SELECT count(*) FROM paths WHERE x::xmlpath::qpt IS NOT NULL}),
	scalar @all,
	'each has a pattern');
sql($node, "SELECT found('logged', x) FROM paths WHERE id > $count AND id <= $count + 100; SELECT xqpm_flush_log()");
is( sql($node, q{SELECT sum(calls) FROM xqpm_log WHERE relation = 'logged'::regclass AND query::xmlpath IS NOT NULL}),
	$count < 100 ? $count : 100,
	'and a shape that is counted');
is( sql($node, q{
		SELECT count(*) FILTER (WHERE r LIKE 'error XX%'), count(*) FILTER (WHERE r NOT LIKE 'error%') > count(*) / 20
		FROM damaged, results((SELECT x FROM docs WHERE id = 1), x) r}),
	'0|t',
	'damaged paths raise no internal error');

done_testing();
