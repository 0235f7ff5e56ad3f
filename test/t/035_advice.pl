# From live statements, under the default settings, to an index that is tuned to them.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Test::More;
use Xqpm::Capture qw(capture_node);

my $node = capture_node('advice', 'max_parallel_workers_per_gather = 0', 'autovacuum = off', 'xqpm.enable_cache = off');

sub sql ($text)
{
	return $node->safe_psql('postgres', $text);
}

# The times are made up, so that no advice depends on the machine.
sub replay (@statements)
{
	sql(join ';', 'SELECT xqpm_flush_log(); TRUNCATE xqpm_log', @statements,
		'SELECT xqpm_flush_log(); UPDATE xqpm_log SET total_ms = 0; SELECT xqpm_refresh()');
	return;
}

sub chosen ($index, $kind, $settings = '')
{
	return sql("$settings SELECT item FROM xqpm_advise('$index') WHERE chosen AND kind = '$kind' ORDER BY 1");
}

sub as_stock ($statement)
{
	return is(sql($statement), sql("SET xqpm.enable_rewrite = off; $statement"), "stock's answer: $statement");
}

sql(<<'SQL');
CREATE EXTENSION xqpm;
CREATE TABLE records AS
SELECT i AS id, format('<r xmlns="urn:r" key="k%s"><year>%s</year><f tag="1"><s code="a">t%s</s></f><f tag="2"><s code="a">%s</s></f>%s</r>',
	i, 2000 + i % 7, i % 50, repeat(md5(i::text) || ' ', 20),
	(SELECT string_agg(format('<f tag="9"><s code="b">w%s</s></f>', i * n), '') FROM generate_series(1, 20) AS n))::xml AS doc
FROM generate_series(1, 900) AS i;
CREATE INDEX by_record ON records USING mis (doc);
CREATE FUNCTION field(doc xml, tag text) RETURNS text LANGUAGE sql IMMUTABLE
	AS $$ SELECT (xpath('/p:r/p:f[@tag="' || tag || '"]/p:s[@code="a"]/text()', doc, '{{p,urn:r}}'))[1]::text $$;
CREATE TABLE spans AS SELECT format('<s><t>%s</t><n from="%s" to="%s"/></s>', i, i % 97, 95)::xml AS doc FROM generate_series(1, 900) AS i;
CREATE INDEX by_span ON spans USING mis (doc);
CREATE TABLE trees AS
SELECT i AS id, ('<t>' || CASE WHEN i % 300 = 0 THEN '<a><b/><c/><d/><e/></a>' WHEN i % 2 = 0 THEN '<a><b/><d/><e/></a><a><c/></a>'
	ELSE '<a><c/><d/><e/></a><a><b/></a>' END || repeat('<p/>', i % 30) || '</t>')::xml AS doc
FROM generate_series(1, 900) AS i;
CREATE INDEX by_tree ON trees USING mis (doc) WITH (outlines = off);
VACUUM ANALYZE;
SQL

my $NS = 'declare namespace ns1 = "urn:r"; ';
my $FIELD = '/ns1:r/ns1:f[@tag = "1"]/ns1:s[@code = "a"]';
my @REPORTS = (
	q{SELECT field(doc, '1'), count(*) FROM records GROUP BY 1 ORDER BY 1},
	q{SELECT year, count(*) FROM records, XMLTABLE(XMLNAMESPACES('urn:r' AS p), '/p:r' PASSING doc
		COLUMNS year int PATH 'p:year', key text PATH '@key') GROUP BY 1 ORDER BY 1},
	q{SELECT max(field(doc, '2')) FROM records});
my $UNSEEN = q{SELECT field(doc, '1'), xpath('/p:r/@key', doc, '{{p,urn:r}}')::text FROM records ORDER BY 1, 2 LIMIT 3};

replay(@REPORTS);
my $projections = "$NS/ns1:r/\@key | /ns1:r/ns1:year\n$NS$FIELD";
is(chosen('by_record', 'projection'), $projections, 'a projection for each group of outputs that fits');
like(chosen('by_record', 'projection', 'SET xqpm.projection_budget = 0.9;'), qr/tag = "2"/, 'more with a larger budget');
is(chosen('by_record', 'projection', 'SET xqpm.projection_budget = 0;'), '', 'none without one');
is(chosen('by_record', 'projection', 'BEGIN; DELETE FROM xqpm_patterns;'), '', 'and none without the mined patterns');

my $bytes = sql(q{SELECT bytes FROM xqpm_tune('by_record', min_gain => 0) WHERE changed AND rebuild_needed});
sql('REINDEX INDEX by_record');
is(sql(q{SELECT projections FROM xqpm_index_info('by_record')}), $projections =~ s/\n/, /r, 'they are built');
is(sql("SELECT projection_bytes BETWEEN $bytes * 0.8 AND $bytes * 1.2 FROM xqpm_index_info('by_record')"),
	't', 'and are as large as was said');
for my $statement (@REPORTS[ 0, 1 ], $UNSEEN)
{
	like(sql("EXPLAIN $statement"), qr/Custom Scan/, 'they serve a statement over their fields');
	as_stock($statement);
}
is(sql(q{SELECT changed, rebuild_needed, gain FROM xqpm_tune('by_record', min_gain => 0)}), 'f|f|0', 'the advice is stable');
replay(q{SELECT count(*) FROM records WHERE doc @? '/*/@key'});
is(sql(q{SELECT projections FROM xqpm_tune('by_record', min_gain => 0)}), '', 'projections that nothing reads are dropped');

# Every document matches the union of this statement's test and its output.
replay((q{SELECT count(xpath('/s/t/text()', doc)) FROM spans WHERE xpath_exists('//n[@from > @to]', doc)}) x 4);
is(chosen('by_span', 'pattern'), '//n[@from > @to]', 'the test is the pattern');
sql(q{UPDATE xqpm_log SET uses = NULL; SELECT xqpm_refresh()});
is(chosen('by_span', 'pattern'), '', 'and a union in an old log is none');

# Without outlines, the keys cannot tell whether b and c are under one a.
replay(map { "SELECT count(*) FROM trees WHERE xpath_exists('$_', doc)" } '/t/a[b][c][d != "1"]', '//a[b][c][e != "1"]');
sql(q{DELETE FROM xqpm_patterns WHERE frequency = 1 AND path::text !~ '^/t'});
is(sql(q{SELECT item, calls FROM xqpm_advise('by_tree') WHERE kind = 'structure' AND chosen}),
	'//a[b][c]|2', 'a structure that one mined pattern contains serves other queries');
replay(q{SELECT count(*) FROM trees WHERE xpath_exists('/t[count(//p) > 27][p != "x"]', doc)});
like(chosen('by_tree', 'property'), qr/^count\((t\/)?p\)$/, 'a property pays for a shape');

my @SEARCHES = (
	q{SELECT count(*) FROM records WHERE field(doc, '1') = 't7'},
	q{SELECT count(*) FROM records WHERE xpath_exists('//*[local-name() = "year"][. > 2005]', doc)},
	q{SELECT count(xpath('/*/@key', doc)) FROM records WHERE xpath_exists('//p:year[contains(., "003")]', doc, '{{p,urn:r}}')});
replay(@SEARCHES);
is( sql(q{SELECT changed, rebuild_needed, index_values, words FROM xqpm_tune_lean('by_record')}),
	't|t|@code, @tag, s, year|year',
	'a lean index has what is searched');
sql('REINDEX INDEX by_record');
as_stock($_) for @SEARCHES;
is(sql(q{SELECT documents FROM xqpm_explain('by_record', '//*[local-name() = "year"][. > 2005]') WHERE kind = 'rechecked'}),
	0, 'and still proves it');
replay(q{SELECT count(*) FROM records WHERE xpath_exists('/*[* = "x"][contains(., "y")]', doc)});
is(sql(q{SELECT index_values, words FROM xqpm_tune_lean('by_record')}), 'all|all', 'a wildcard searches every name');

done_testing();
