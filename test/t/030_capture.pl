# What each kind of statement is counted as, and the life of the counters.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Capture qw(capture_node error_of);

my $node = capture_node('capture', 'xqpm.max_queries = 100');

sub sql ($text, $database = 'postgres')
{
	return $node->safe_psql($database, $text);
}

my $COUNTERS = q{SELECT format('%s.%s %s: %s', relation, xml_column, calls, query::xmlpath)
	FROM xqpm_stat_queries ORDER BY relation::text, xml_column, query};

sub counts ($name, $statements, @expected)
{
	my $script = "SELECT xqpm_flush_log();\n$statements;\n\\echo ====\n$COUNTERS";
	is(sql($script) =~ s/.*====\n?//sr, join("\n", @expected), $name);
	return;
}

sub look_ups ($path, $n)
{
	return qq{DO \$\$ DECLARE path text; BEGIN FOR i IN 1..$n LOOP
		path := $path; PERFORM FROM one WHERE xpath_exists(path, doc); END LOOP; END \$\$};
}

sql(<<'SQL');
CREATE EXTENSION xqpm;
CREATE TABLE t (id int PRIMARY KEY, doc xml, body text);
INSERT INTO t SELECT i, x::xml, x FROM generate_series(1, 2000) AS i, format('<a><b>%s</b><c/></a>', i) AS x;
CREATE TABLE one AS SELECT doc FROM t LIMIT 1;
CREATE TABLE indexed AS TABLE t;
CREATE INDEX ON indexed USING mis (doc);
CREATE TABLE parent (id int, doc xml) PARTITION BY HASH (id);
CREATE TABLE part0 PARTITION OF parent FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parent FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE VIEW fields AS SELECT doc, xpath('/a/b', doc) AS b, xpath('/a/c', doc) AS c FROM one;
CREATE FUNCTION field(x xml, name text) RETURNS xml[] LANGUAGE sql IMMUTABLE RETURN xpath('/a/' || name, x);
CREATE FUNCTION prefixes() RETURNS text[] LANGUAGE sql IMMUTABLE AS $$ SELECT '{{p,urn:p}}'::text[] $$;
CREATE FUNCTION by_id(n int) RETURNS boolean LANGUAGE plpgsql PARALLEL SAFE
	AS $$ BEGIN RETURN (SELECT doc @? '/a/b' FROM one); END $$;
ANALYZE;
SQL

for my $case (
	[ q{/a[b = 'secret'][@k != 12.5][c > -1e3]}, '/a[b = $v][@k != $v][c > $v]' ],
	[ q{ / a [ 'x'=b and contains( c,"y" ) ]}, '/a[$v = b and contains(c, $v)]' ],
	[ '//a[2]/b[last() - 1][position() < 4]', '//a[2]/b[last() - 1][position() < 4]' ],
	[ '//a[count(b) > 2][c = 7][c * count(b) > 9]', '//a[count(b) > 2][c = $v][c * count(b) > $v]' ],
	[ q{//*[local-name() = 'b'][. = 'x']}, '//*[local-name(.) = "b"][. = $v]' ],
	[ q{//processing-instruction('p')[. = 'x']}, '//processing-instruction("p")[. = $v]' ],
	[ 'count(//a) > 2', 'count(//a) > 2' ],
	[ '//a[(b or c) and 5 = 5]', '//a[(b or c) and $v = $v]' ])
{
	counts("shape of $case->[0]", "SELECT xpath(\$p\$$case->[0]\$p\$, doc) FROM one", "one.doc 1: $case->[1]");
}

counts(
	'all the ways to read a column make one query', q{
	SELECT xpath('/a/c', doc), xpath('count(//a) > 2', doc), xpath('/a/c', doc), xqpm_project(doc, '/a/p') FROM t
	WHERE xpath_exists('/a[b = 1]', doc) AND XMLEXISTS('/a/d' PASSING doc) AND doc @? '/a/e'
		AND xpath_exists('/a/f', body::xml) AND xpath_exists('/a/g', XMLPARSE(DOCUMENT body)) AND body @? '/a/h'},
	't.body 1: /a/f | /a/g | /a/h',
	't.doc 1: /a/c | /a/d | /a/e | /a/p | /a[b = $v] | /self::node()[count(//a) > 2]');
counts(
	'XMLTABLE', q{
	SELECT x.* FROM one, XMLTABLE('/a[b = 1]' PASSING doc COLUMNS n FOR ORDINALITY, b int,
		k text PATH 'c/@k | ../z', m int PATH 'count(d)') AS x},
	'one.doc 1: /a[b = $v]/../z | /a[b = $v]/b | /a[b = $v]/c/@k | /a[b = $v]/self::node()[boolean(count(d))]');
counts(
	'namespaces of several calls', q{
	SELECT xpath('/p:a', doc, '{{p,urn:1}}'), xpath('/p:b', doc, ARRAY[ARRAY['p', 'urn:"2"']]),
		doc @? 'declare default element namespace "urn:1"; /c[@k = "x"]', xpath('/p:e', doc, prefixes())
	FROM one LEFT JOIN XMLTABLE(XMLNAMESPACES('urn:1' AS q), '/q:d' PASSING doc COLUMNS x text PATH '.') ON true},
	'one.doc 1: declare namespace ns1 = "urn:1"; declare namespace ns2 = "urn:""2"""; '
	  . 'declare namespace ns3 = "urn:p"; /ns1:a | /ns1:c[@k = $v] | /ns1:d | /ns2:b | /ns3:e');
counts(
	'conditions that the planner derives are not queries', q{
	SELECT id FROM indexed WHERE (xpath('/a/b/text()', doc))[1]::text = '5';
	SELECT id FROM indexed WHERE xpath_exists('/a[b = 5]', doc)},
	'indexed.doc 1: /a/b/text()', 'indexed.doc 1: /a[b = $v]');
counts(
	'literals, computed XML, temporary tables, plain reads and plans', q{
	SELECT xpath('/a', '<a/>'), xpath('/a', xmlelement(name a, doc)), xpath('/a', (body || '')::xml), doc FROM t LIMIT 1;
	CREATE TEMP TABLE mine AS TABLE one; SELECT xpath('/a', doc) FROM mine;
	EXPLAIN SELECT xpath('/a', doc) FROM one;
	SELECT xqpm_explain($$SELECT xpath('/a', doc) FROM indexed WHERE doc @? '/a[b = 7]'$$);
	BEGIN; DECLARE c CURSOR FOR SELECT xpath('/a', doc) FROM one; COMMIT});
counts('only the used columns of a view', q{SELECT b FROM fields WHERE doc @? '/a/z'}, 'one.doc 1: /a/b | /a/z');
counts(
	'joins, CTEs, unions and subqueries', q{
	WITH w AS MATERIALIZED (SELECT doc AS d FROM one UNION ALL SELECT doc FROM parent), unused AS (SELECT b FROM fields)
	SELECT xpath('/w', d), (SELECT xpath('/s', j.doc)), xpath('/u', (SELECT doc FROM one))
	FROM w, (t JOIN (SELECT 1 AS id) AS k USING (id)) AS j},
	'one.doc 1: /u | /w', 'parent.doc 1: /w', 't.doc 1: /s');
counts('an inlined function', q{SELECT field(doc, 'b'), field(doc, 'c') FROM one}, 'one.doc 1: /a/b | /a/c');
counts(
	'an error that the statement does not reach',
	q{SELECT CASE WHEN false THEN field(doc, (1 / 0)::text) || xpath((1 / 0)::text, doc) END, xpath('/a', doc) FROM one},
	'one.doc 1: /a');
counts(
	'writes and cursors', q{
	UPDATE t SET id = id WHERE doc @? '/a[b = 1]' RETURNING xpath('/a/c', doc);
	DELETE FROM t WHERE doc @? '/none';
	BEGIN READ ONLY; DECLARE c CURSOR FOR SELECT xpath('/a', doc) FROM t; FETCH c; FETCH c; ROLLBACK},
	't.doc 1: /a', 't.doc 1: /a/c | /a[b = $v]', 't.doc 1: /none');

# Each of these has 2^40 ways to the table, or to a part of the path.
sub nest ($inner, $wrap)
{
	$inner = $wrap->($inner, $_) for 1 .. 40;
	return $inner;
}

sql(nest(
	q{CREATE FUNCTION twice0(x xml) RETURNS xml[] LANGUAGE sql RETURN xpath('/a', x);},
	sub ($before, $i) {
		my $call = 'twice' . ($i - 1) . '(x)';
		"$before CREATE FUNCTION twice$i(x xml) RETURNS xml[] LANGUAGE sql RETURN $call || $call;";
	}));
sql(q{CREATE FUNCTION again(x xml) RETURNS xml LANGUAGE sql STRICT AS $$ SELECT coalesce((xpath('/a', x))[1], x) $$});
my $chain = nest(
	'WITH c0 AS (TABLE one)',
	sub ($before, $i) { my $c = 'c' . ($i - 1); "$before, c$i AS (TABLE $c UNION ALL SELECT * FROM $c WHERE random() < 0)" });
counts('a chain of CTEs', "$chain SELECT xpath('/a', doc) FROM c40", 'one.doc 1: /a');
my $sublinks = nest(q{xpath('/a', doc)}, sub ($inner, $i) { "(SELECT $inner UNION ALL SELECT NULL LIMIT 1)" });
counts('unions in sublinks', "SELECT CASE WHEN false THEN $sublinks END FROM one", 'one.doc 1: /a');
counts('nested calls', 'SELECT ' . nest('doc', sub ($inner, $i) { "again($inner)" }) . ' FROM one', 'one.doc 1: /a');
counts(
	'functions that call others twice',
	'SELECT CASE WHEN false THEN twice40(doc) END FROM one',
	'one.doc 1: /a');
my $format = nest('body', sub ($inner, $i) { "format('%1\$s%1\$s', $inner)" });
counts('formats that repeat', "SELECT xpath($format, doc), xpath('/a', doc) FROM t WHERE id < 0", 't.doc 1: /a');
counts(
	'a path that is too long',
	q{SELECT xpath(repeat('/b', 100000), doc), xpath('/a', doc) FROM t WHERE id < 0},
	't.doc 1: /a');
my $deep = join ', ', 'WITH c0 AS MATERIALIZED (TABLE one)', map { "c$_ AS MATERIALIZED (TABLE c" . ($_ - 1) . ')' } 1 .. 1500;
is(error_of($node, "SET max_stack_depth = '100kB'; $deep SELECT CASE WHEN false THEN xpath('/a', (TABLE c1500)) END"),
	'', 'counting may run out of stack where the statement does not');

sql(<<'SQL');
CREATE SEQUENCE calls;
CREATE FUNCTION loud(s text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN PERFORM nextval('calls'); RETURN s; END $$;
CREATE FUNCTION wrapped(x xml) RETURNS xml[] LANGUAGE sql AS $$ SELECT xpath(loud('/a'), x) || xpath('/w', x) $$;
CREATE FUNCTION named(x xml, path text = '/default') RETURNS xml[] LANGUAGE sql AS $$ SELECT xpath(path, x) $$;
CREATE DOMAIN short AS varchar(9);
CREATE DOMAIN bindings AS varchar[];
SQL
sql("SELECT CASE WHEN false THEN ROW(xpath(loud('/a'), doc), wrapped(doc), named(doc, loud('/a'))) END FROM one");
is(sql(q{SELECT nextval('calls')}), 1, "counting calls no function of the user's");
is(error_of($node, q{SELECT CASE WHEN false THEN xpath((xpath('/a', '<a xmlns="b"/>'))[1]::text, doc) END FROM one}),
	'', 'nor does it send a message');
counts(
	'named and default arguments',
	q{SELECT named(path => '/named', x => doc), named(doc), wrapped(doc) FROM one},
	'one.doc 1: /default | /named | /w');

for my $type ('varchar[]', 'name[]', 'char(9)[]', 'short[]', 'bindings')
{
	counts(
		"namespaces as $type", qq{
		SELECT xpath('/p:a', doc, '{{p,urn:p}}'::${type}::text[]), xpath('/p:b', doc, ARRAY[['p', 'urn:p']]::${type}::text[]) FROM one;
		SET plan_cache_mode = force_generic_plan;
		PREPARE p($type) AS SELECT xpath('/c', doc, \$1::text[]) FROM one; EXECUTE p('{{p,urn:p}}')},
		'one.doc 1: /c', 'one.doc 1: declare namespace ns1 = "urn:p"; /ns1:a | /ns1:b');
}
counts(
	'casts that change the value', q{
	SELECT xpath('/abc'::text::varchar(2), doc), xpath('/b'::char(5), doc), xpath('/c' || '07'::text::int, doc),
		xpath('/p:d', doc, '{{p,urn:pq}}'::text[]::varchar(5)[]) FROM one;
	SET plan_cache_mode = force_generic_plan;
	PREPARE p(text, text[]) AS SELECT xpath($1::varchar(2), doc), xpath($1::name::text, doc),
		xpath('/p:d', doc, $2::varchar(5)[]), xpath('/e', doc) FROM one;
	EXECUTE p('/abc', '{{p,urn:pq}}')},
	'one.doc 1: /e', 'one.doc 1: declare namespace ns1 = "urn:p"; /a | /b | /c7 | /ns1:d');

for my $mode (qw(force_generic_plan force_custom_plan))
{
	counts(
		"parameters under $mode", qq{
		SET plan_cache_mode = $mode;
		PREPARE p(text) AS SELECT xpath_exists(\$1, doc) FROM one;
		PREPARE q(xmlpath) AS SELECT doc @? \$1 FROM one;
		PREPARE r(text, text[]) AS SELECT doc @? xmlpath(format('/p:r[%s = %L]', 'k', \$1), \$2) FROM one;
		EXECUTE p('/a[b = 1]'); EXECUTE p('/a[b = "2"]'); EXECUTE p('/c'); EXECUTE p(NULL);
		EXECUTE q('/c'); EXECUTE r('x', '{{p,u}}')},
		'one.doc 2: /a[b = $v]', 'one.doc 2: /c', 'one.doc 1: declare namespace ns1 = "u"; /ns1:r[k = $v]');
}
counts(
	'a value from another table',
	q{SELECT FROM one, t WHERE id < 3 AND xpath_exists('/a[b = "' || t.id || '"]', one.doc)},
	'one.doc 1: /a[b = $v]');
counts('look-ups by id are one row', look_ups(q{'/a[b = ' || i || ']'}, 5000), 'one.doc 5000: /a[b = $v]');

my $PARALLEL = 'SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;';
like(
	sql("$PARALLEL EXPLAIN ANALYZE SELECT count(*) FROM t WHERE doc @? '/a'"),
	qr/Workers Launched: [1-9]/,
	'workers take part');
counts(
	'a parallel statement counts once, and those that its workers run count too',
	"$PARALLEL SET parallel_leader_participation = off; SELECT count(*) FROM t WHERE doc @? '/a' AND by_id(id)",
	'one.doc 2000: /a/b', 't.doc 1: /a');
counts(
	'tracking off, and on again for a prepared statement', q{
	SET xqpm.track = none; PREPARE p AS SELECT xpath('/a', doc) FROM one; EXECUTE p; EXECUTE p;
	RESET xqpm.track; EXECUTE p},
	'one.doc 1: /a');

sql(q{SELECT xqpm_flush_log(); SELECT xpath('/slow', doc), pg_sleep(0.02) FROM one});
cmp_ok(sql('SELECT total_ms FROM xqpm_stat_queries'), '>=', 20, 'time is counted');

my $unreadable = sql('SELECT unreadable FROM xqpm_stat_capture');
counts('a path that is unknown', q{SELECT xpath(body, doc), xpath('/a', doc) FROM t WHERE id < 0}, 't.doc 1: /a');
is(sql('SELECT unreadable FROM xqpm_stat_capture'), $unreadable + 1, 'is counted as unreadable');

counts(
	'recurring constants are kept, among one-off ones', q{
	SET xqpm.track = 'values';
	DO $$ DECLARE tag text; BEGIN FOR i IN 1..20000 LOOP
		tag := CASE WHEN i % 20 = 0 OR i < 4 THEN 'hot' ELSE i::text END;
		PERFORM FROM one WHERE xpath_exists(format('//f[@tag=%L]', tag), doc);
	END LOOP; END $$},
	'one.doc 18999: //f[@tag = $v]', q{one.doc 1001: //f[@tag='hot']});
is(sql('SELECT evictions FROM xqpm_stat_capture'), 0, 'one-off constants evict nothing');

sql("SELECT xqpm_flush_log(); SELECT xpath('/rare', doc) FROM one; SET xqpm.track = 'values';"
	  . look_ups(q{'/a[b = ' || i / 5 || ']'}, 5000));
is( sql(q{SELECT sum(calls), count(*) BETWEEN 50 AND 100, bool_or(query = '/rare') FROM xqpm_stat_queries}),
	'5001|t|t',
	'evicted constants leave their calls to the shape, and crowd out no other');

my $evictions = sql('SELECT xqpm_flush_log(); SELECT evictions FROM xqpm_stat_capture') =~ s/.*\n//r;
sql(<<'SQL');
DO $$ BEGIN FOR i IN 1..1000 LOOP
	PERFORM xpath('/hot', doc) FROM one;
	EXECUTE format('SELECT xpath(%L, doc) FROM one', '/n' || i || repeat('x', i % 7 * 2000));
END LOOP; END $$
SQL
is( sql(qq{SELECT count(*) + (SELECT evictions FROM xqpm_stat_capture) - $evictions, max(calls),
		bool_and(query ~ '^/(hot|n[0-9]+x*)\$') FROM xqpm_stat_queries}),
	'1001|1000|t',
	'every shape is either held or counted as evicted, and the hot one stays');

sql(q{SELECT xqpm_flush_log(); SELECT xpath('/kept', doc) FROM one});
my $totals = sql('TABLE xqpm_stat_capture');
$node->restart;
is(sql($COUNTERS), 'one.doc 1: /kept', 'counters survive a restart');
is(sql('TABLE xqpm_stat_capture'), $totals, 'and so do the totals');
$node->stop;
{
	open my $file, '+<', $node->data_dir . '/pg_stat/xqpm.stat' or die "cannot open the counters: $!";
	seek $file, -6, 2;
	print {$file} '!';
	close $file;
}
$node->start;
is(sql($COUNTERS), '', 'a damaged file is ignored');

my $HELD = 'SELECT queries FROM xqpm_stat_capture';
my $READ = q{CREATE TABLE IF NOT EXISTS d (doc xml); SELECT xpath('/a', doc) FROM d};
sql('CREATE DATABASE other');
sql($READ, 'other');
is(sql($HELD), 0, 'a database without the extension is not counted');
for my $drop ('DROP TABLE d', 'DROP EXTENSION xqpm', 'ALTER TABLE d DROP doc')
{
	sql("CREATE EXTENSION IF NOT EXISTS xqpm; $READ; BEGIN; $drop; ROLLBACK", 'other');
	is(sql("$HELD; $COUNTERS"), 1, "a counter outlives an aborted $drop, unseen by other databases");
	sql($drop, 'other');
	is(sql($HELD), 0, 'but not a committed one');
}
sql("DROP TABLE d; $READ", 'other');
sql('DROP DATABASE other');
is(sql($HELD), 0, 'nor its database');

$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;
$standby->safe_psql('postgres', q{SELECT xpath('/standby', doc) FROM one});
like(error_of($standby, 'SELECT xqpm_flush_log()'), qr/read-only/, 'a standby cannot flush');
is($standby->safe_psql('postgres', $COUNTERS), 'one.doc 1: /standby', 'but it counts');
$standby->stop;

$node->append_conf('postgresql.conf', q{shared_preload_libraries = ''});
$node->restart;
like(error_of($node, 'TABLE xqpm_stat_queries'), qr/Add xqpm to shared_preload_libraries/, 'the view says how to preload');
is(sql('SELECT xqpm_refresh() > 0'), 't', 'the history can be mined without');

done_testing();
