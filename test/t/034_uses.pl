# What the log tells of each path's use, which constants it keeps as names, and what a refresh mines from that.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Capture qw(capture_node error_of);

my $node = capture_node('uses');

sub sql ($text)
{
	return $node->safe_psql('postgres', $text);
}

sub after ($statements, $query)
{
	return sql("SELECT xqpm_flush_log(); TRUNCATE xqpm_log;\n$statements;\n\\echo ====\n$query") =~ s/.*====\n?//sr;
}

my $USES = q{
	SELECT format('%s %s', calls, (SELECT string_agg(key || ' ' || path::xmlpath, ', ' ORDER BY key, path)
		FROM jsonb_each(uses), jsonb_array_elements_text(value) AS path))
	FROM xqpm_stat_queries ORDER BY 1};

# Every document holds the tag 1, ten hold 2, nine hold 3, and each has its own key.
sql(<<'SQL');
CREATE EXTENSION xqpm;
CREATE TABLE t AS SELECT i AS id, format('<r key="secret%s"><a>%1$s</a><b/><f tag="1"><s code="x">v</s></f><f tag="%s"/></r>',
	i, CASE WHEN i <= 10 THEN 2 WHEN i <= 19 THEN 3 ELSE 1 END)::xml AS doc FROM generate_series(1, 100) AS i;
CREATE TABLE parted (id int, doc xml) PARTITION BY HASH (id);
CREATE TABLE part0 (doc xml, id int);
ALTER TABLE parted ATTACH PARTITION part0 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted TABLE t;
CREATE TABLE guarded AS TABLE t;
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE TABLE keys AS SELECT '1' AS k;
CREATE FUNCTION first(path text, doc xml) RETURNS text LANGUAGE sql IMMUTABLE AS $$ SELECT (xpath(path, doc))[1]::text $$;
CREATE FUNCTION has(doc xml, path text) RETURNS boolean LANGUAGE sql IMMUTABLE RETURN xpath_exists(path, doc);
CREATE FUNCTION field(doc xml, tag text, code text) RETURNS text LANGUAGE sql IMMUTABLE
	AS $$ SELECT (xpath('/r/f[@tag="' || tag || '"]/s[@code="' || code || '"]', doc))[1]::text $$;
SQL

for my $case (
	[ q{xpath('/r/a', doc) FROM t WHERE xpath_exists('/r/b', doc)}, 'return /r/a, test /r/b' ],
	[ q{FROM t WHERE doc @? '/a' AND has(doc, '/b')}, 'test /a, test /b' ],
	[ q{FROM t WHERE doc @? '/a' OR has(doc, '/b')}, 'either /a, either /b' ],
	[ q{id FROM t WHERE doc @? '/a' UNION SELECT id FROM t WHERE doc @? '/b'}, 'either /a, either /b' ],
	[ q{FROM t WHERE NOT (doc @? '/a' OR doc @? '/b') AND NOT (id = 1 AND doc @? '/c')}, 'absent /a, absent /b, either /c' ],
	[ q{FROM t WHERE first('/a', doc) IN ('1', '2') AND first('/b', doc)::int < 3}, 'equality /a, range /b' ],
	[ q{FROM t WHERE lower(first('/a', doc)) LIKE 'x%' OR first('/b', doc) IS NULL}, 'filter /b, words /a' ],
	[ q{FROM t WHERE to_tsvector('english', first('string(/a)', doc)) @@ 'x'}, 'words string(/a)' ],
	[ q{FROM t JOIN keys ON first('/a', doc) = k AND doc @? '/b'}, 'join /a, test /b' ],
	[ q{first('/a', doc) FROM t GROUP BY 1 HAVING max(first('/b', doc)) > '' ORDER BY min(first('/c', doc))},
		'filter /b, group /a, sort /c' ],
	[ q{v FROM (SELECT first('/a', doc) AS v, first('/b', doc), doc @? '/c' AS c FROM t) AS s WHERE v ~ 'x' AND c},
		'return /a, test /c, words /a' ],
	[ q{count(*) FROM t, unnest(xpath('/a', doc)) AS a GROUP BY a::text}, 'group /a, return /a' ],
	[ q{b FROM t, XMLTABLE('/r' PASSING doc COLUMNS a int, b text PATH 'concat((b)[1], name(..))') WHERE a = 1},
		'equality /r/a, return /r/a, return /r/b, return name(/r/..)' ],
	[ q{field(doc, '1', 'x') FROM t ORDER BY 1}, 'sort /r/f[@tag = "1"]/s[@code = "x"]' ],
	[ q{FROM t WHERE doc @? '//f[@tag = "2"][s = "v"]'}, 'test //f[@tag = "2"][s = $v]' ],
	[ q{FROM parted WHERE doc @? '//f[@tag = "2"]'}, 'test //f[@tag = "2"]' ],
	[ q{FROM t WHERE doc @? '//f[@tag = "3"]'}, 'test //f[@tag = $v]' ],
	[ q{FROM t WHERE doc @? '//*[@key = "secret1"][@tag = "1"]'}, 'test //*[@key = $v][@tag = $v]' ],
	[ q{FROM guarded WHERE doc @? '//f[@tag = "1"]'}, 'test //f[@tag = $v]' ])
{
	is(after("SELECT $case->[0]", $USES), "1 $case->[1]", "SELECT $case->[0]");
}

my $LOOK_UPS = q{
	DO $$ DECLARE path text; BEGIN FOR i IN 1..1000 LOOP
		path := format('/r[@key = "secret%s"]/f[@tag = "1"]', i);
		PERFORM xpath(path, doc) FROM t WHERE id = 1;
	END LOOP; END $$};
my $held = sql('SELECT queries FROM xqpm_stat_capture');
is(after($LOOK_UPS, 'SELECT sum(calls), count(*) FROM xqpm_stat_queries'), '1000|2', 'look-ups by key are merged');
cmp_ok(sql('SELECT queries FROM xqpm_stat_capture') - $held, '<', 250, 'and take few counters');

my $SECRETS = q{
	SELECT count(*) FILTER (WHERE whole ~ 'secret'), count(*) FILTER (WHERE whole ~ 'tag = [\\\\"]*1') > 0
	FROM (SELECT l::text FROM xqpm_log AS l WHERE role_name IS NULL UNION ALL SELECT p::text FROM xqpm_patterns AS p) AS s (whole)};
my $BY_KEY = q{SELECT xpath('/r[@key = "secret1"]/f[@tag = "1"]', doc) FROM t WHERE doc @? '/r[@key = "secret1"]';} x 4;
is(after("$BY_KEY SELECT xqpm_refresh()", $SECRETS), '0|t', 'a rare constant is neither logged nor mined');
is(after("SET xqpm.track = 'values'; $BY_KEY SELECT xqpm_refresh()", $SECRETS), '0|t', 'nor mined from a log of values');
is(sql(q{SELECT uses -> 'test' ->> 0 FROM xqpm_log WHERE role_name IS NOT NULL}), '/r[@key = "secret1"]', 'which has it');
is( after(
		"SET xqpm.track = 'values';"
		  . q{SELECT xpath('/r[@key[.] = "secret1"]/f[@tag = "1"]', doc) FROM t;} x 4
		  . 'SELECT xqpm_refresh()',
		$SECRETS),
	'0|t',
	'nor where its attribute has a predicate');

sql($BY_KEY);
$node->stop;
unlike(slurp_file($node->data_dir . '/pg_stat/xqpm.stat'), qr/secret/, 'nor is it saved at shutdown');
$node->start;
is(sql('SELECT sum(calls) FROM xqpm_stat_queries'), 4, 'though its calls are');

my $PATTERNS = q{SELECT kind, frequency, path FROM xqpm_patterns WHERE kind <> 'statement' ORDER BY 1, 2, path::text};
is( after(
		q{SELECT field(doc, '1', 'x'), xpath('/r/a/text()', doc) FROM t WHERE doc @? '/r[b][f/@tag = "2"]';
		SELECT xpath('count(/r/b)', doc), field(doc, '1', 'x') FROM t WHERE doc @? '/*[local-name() = "r"]/f[@tag = "2"]';
		SELECT xpath('/r/f[@tag = "2"]', doc) FROM t;
		SELECT xpath('/', doc) FROM t;
		SELECT xqpm_refresh()}, $PATTERNS),
	join("\n",
		'output|1|(/r/f[@tag = "1"]/s[@code = "x"])[/r/b]',
		'output|1|/r/a | /r/f[@tag = "1"]/s[@code = "x"]',
		'output|1|/r/f[@tag = "2"]',
		'output|2|/r/f[@tag = "1"]/s[@code = "x"]',
		'test|1|/*[local-name() = "r"]/f[@tag = "2"]',
		'test|1|/r[b][f/@tag]'),
	'tests and outputs are mined apart, with their names');
is( after(
		q{INSERT INTO xqpm_log (relation, xml_column, query, calls, total_ms, uses) VALUES
			('t', 'doc', '/r/a', 100000, 5000, '{"return": ["/r/a"]}'), ('t', 'doc', '/r/b', 1, 5000, '{"group": ["/r/b"]}'),
			('t', 'doc', '/r/c', 1, 1, '{"group": ["/r/c"]}'), ('t', 'doc', '/r', 1, 'NaN', '{"sort": [1, "]"], "test": 2}');
		SELECT xqpm_refresh()}, $PATTERNS),
	"output|1|/r/b\noutput|100000|/r/a",
	'a rare statement is frequent by its time');

# Each of the 2^30 sets of these names is a closed pattern.
like(
	error_of(
		$node, q{TRUNCATE xqpm_log;
		INSERT INTO xqpm_log (relation, xml_column, query)
		SELECT 't', 'doc', '/a' || string_agg('[b' || j || ']', '')
		FROM generate_series(1, 30) AS i, generate_series(1, 30) AS j WHERE i <> j GROUP BY i;
		SELECT FROM parted WHERE doc @? '/other';
		SET xqpm.mining_timeout = 300; SET maintenance_work_mem = '2GB';
		SELECT xqpm_refresh()}),
	qr/WARNING:  kept the old patterns of column "doc" of \S*t: frequent patterns take more than 300 ms/,
	'a column runs out of time');
is( sql(q{SELECT string_agg(path::text, ' ' ORDER BY path::text), (SELECT count(*) FROM xqpm_stat_queries)
		FROM xqpm_patterns WHERE kind <> 'statement'}),
	'/other /r/a /r/b|0',
	'which costs neither the flush nor the other columns');

# As in the manual.
$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;
$standby->safe_psql('postgres', q{SELECT field(doc, '1', 'x') FROM t});
my $rows = $standby->safe_psql('postgres', 'COPY (SELECT * FROM xqpm_take_counters()) TO STDOUT');
is($standby->safe_psql('postgres', 'TABLE xqpm_stat_queries'), '', "a standby's counters are taken once");
is( after(
		"COPY xqpm_log (relation, xml_column, query, calls, total_ms, role_name, uses) FROM STDIN;\n$rows\n\\.\n"
		  . 'SELECT xqpm_refresh()', $PATTERNS),
	'output|1|/r/f[@tag = "1"]/s[@code = "x"]',
	'and mined on the primary');

done_testing();
