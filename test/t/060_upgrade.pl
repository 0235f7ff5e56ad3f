# What an earlier release stored opens whole under this library, before and after the extension is
# updated. scripts/test.sh builds each release, and installs it under XQPM_RELEASES.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Releases qw(releases);
use Xqpm::Server qw(start_server sql info);

plan skip_all => 'there is no git history to build the releases from' unless $ENV{XQPM_RELEASES};

my $TUNED = q{patterns = '//rush, /order[gift[2]][not(rush)]', properties = 'height, children, count(gift)'};

# table => the column's type, and the index's options
my %tables = (
	plain => [ 'xml', 'outlines = auto' ],
	texts => [ 'text', 'outlines = auto' ],
	names => [ 'xml', 'index_values = none' ],
	chosen => [ 'xml', q{index_values = 'total, @shop', outlines = off, max_edges = 0} ],
	mined => [ 'xml', q{min_support = 0.015, max_edges = 3, structure_values = '@shop'} ],
	tuned => [ 'xml', $TUNED ]);

my $VALUES = q{
	CREATE TABLE stored (id serial, path xmlpath, pattern qpt GENERATED ALWAYS AS (path::qpt) STORED);
	INSERT INTO stored (path) VALUES ('/order[total > 20]/gift[to]'), ('//rush | /order/@shop'), ('/*[gift][gift]//to'),
		('/order[note != "é"]'), (xmlpath('/p:order/p:*', '{{p,urn:p}}'));
	CREATE INDEX ON stored (pattern);
	CREATE INDEX ON stored USING hash (pattern);
	CREATE VIEW rushed AS SELECT id FROM plain WHERE doc @? '//rush' AND doc::text @? '/order' AND '<a/>' @? '/a';
	CREATE VIEW sizes AS SELECT *, (xqpm_index_info('mined')).documents AS mined, i::text AS whole FROM xqpm_index_info('plain') AS i;
	CREATE VIEW including AS SELECT id, xqpm_draw(pattern) FROM stored WHERE pattern @> '/order/gift'::qpt;};

my $CONTENTS = 'documents, pending_documents, dead_documents, segments, keys, structures, '
  . 'min_support, max_edges, index_values, outlines, structure_values, properties, patterns, options_changed';

my $IS_CURRENT = q{
	SELECT installed_version = default_version FROM pg_available_extensions WHERE name = 'xqpm'};

# These must print the same under either library.
my @UNCHANGED = (
	q{SELECT relation, query, calls, total_ms FROM xqpm_stat_queries WHERE relation = 'plain'::regclass ORDER BY 2},
	(map { "SELECT $CONTENTS FROM xqpm_index_info('$_')" } sort keys %tables),
	'SELECT *, xmlpath_send(path), qpt_send(pattern), qpt_hash(pattern) FROM stored ORDER BY pattern',
	'SELECT bool_and(pattern = path::text::xmlpath::qpt AND pattern = pattern::text::qpt) FROM stored',
	'SET enable_seqscan = off; SELECT id, (SELECT id FROM stored WHERE pattern = s.pattern::text::qpt) FROM stored AS s ORDER BY 1',
	q{SELECT id, (SELECT count(*) FROM (VALUES (document(2)), (document(50))) AS d (doc) WHERE doc @? path) FROM stored},
	'TABLE including',
	'SELECT documents, options_changed, mined, whole IS NULL FROM sizes',
	'SELECT relation, xml_column, query, calls, total_ms, logged_at, role_name FROM xqpm_log ORDER BY 1, 3',
	'SELECT relation, xml_column, pattern, edges, frequency, support, mined_at FROM xqpm_patterns ORDER BY 1, 3',
	q{SELECT pattern, frequency FROM xqpm_mine(min_support => 0.2) ORDER BY 1},
	q{SELECT structure, edges, condition::text FROM xqpm_index_structures('mined') ORDER BY 1, 3});

# Leaves segments with dead rows, pending rows, and deleted rows that no vacuum has seen.
sub write_rows ($node, $table, $first)
{
	sql(
		$node, qq{
		CALL fill('$table', $first, $first + 19);
		DELETE FROM $table WHERE id % 97 = $first / 1000;
		VACUUM (INDEX_CLEANUP on) $table;
		INSERT INTO $table VALUES ($first + 20, large_document($first + 20));
		CALL fill('$table', $first + 21, $first + 60);
		UPDATE $table SET doc = document(id + 1) WHERE id % 199 = $first / 1000});
	return;
}

sub store ($node)
{
	for my $table (sort keys %tables)
	{
		my ($type, $options) = @{ $tables{$table} };

		sql(
			$node, qq{
			CREATE TABLE $table (id int, doc $type);
			CALL fill('$table', 1, 900);
			CREATE INDEX ON $table USING mis (doc) WITH ($options)});
		write_rows($node, $table, 1000);
		is(info($node, $table, 'pending_documents > 0, dead_documents > 0, segments > 1'),
			't|t|t', "$table has pending rows, dead rows and several segments");
	}
	sql(
		$node, qq{$VALUES
		SELECT count(*) FROM plain WHERE xpath_exists('/order[total > 20]/gift', doc);
		SELECT count(xpath('/order/note/text()', doc)) FROM tuned;
		SELECT xqpm_refresh();
		SELECT count(*) FROM plain WHERE xpath_exists('/order[\@shop = "s1"]', doc)});
	return;
}

sub check_table ($node, $table, $when)
{
	my @conditions = (
		(map { "xpath_exists('$_', doc::xml)" } '/order[gift[2]][not(rush)]', '//*[count(gift) > 1]/total'),
		q{(xpath('/order/total/text()', doc::xml))[1]::text = '42'},
		q{(xpath('/order/@shop', doc::xml))[1]::text = 's3'});
	my $mistakes = join ', ',
	  map { "mistake(\$\$SELECT array_agg(id ORDER BY id) FROM $table WHERE $_\$\$)" } @conditions;

	is( sql(
			$node, qq{
			SELECT concat(xqpm_verify('$table'), $mistakes,
				string_agg(mistake(replace(query_for('$table', path), 'doc)', 'doc::xml)')), ''))
			FROM probes}),
		'',
		"$table verifies, is used and has stock's answers $when");
	return;
}

sub check_all ($node, $printed, $when)
{
	is(sql($node, $_), $printed->{$_}, "$when: $_") for @UNCHANGED;
	is( sql($node, 'TABLE rushed ORDER BY 1'),
		sql($node, q{SELECT id FROM plain WHERE doc::text LIKE '%<rush/>%' ORDER BY 1}),
		"a view with @? $when");
	for my $table (sort keys %tables)
	{
		check_table($node, $table, $when);
		is(info($node, $table, 'format_version'), 1, 'reading leaves its format');
		write_rows($node, $table, 2000);
		check_table($node, $table, "$when, once written to");
		sql($node, "DELETE FROM $table WHERE id % 4 = 1; VACUUM (INDEX_CLEANUP on) $table");
		is(info($node, $table, 'segments'), 1, 'old and new segments are merged');
		check_table($node, $table, "$when, once merged");
	}
	is(sql($node, 'SELECT xqpm_refresh() > 0'), 't', "the log is mined $when");
	is( sql(
			$node, q{
			SELECT changed, (SELECT count(*) > 0 FROM xqpm_advise('plain')) FROM xqpm_tune('plain', min_gain => 1)}),
		'f|t',
		"and advised on $when");
	return;
}

sub script_of ($release)
{
	my ($folder) = run_command([qw(pg_config --sharedir)]);

	return slurp_file("$folder/extension/xqpm--$release.sql");
}

sub upgrade_from ($release)
{
	my ($old, $script, %printed);

	{
		local $ENV{PATH} = "$ENV{XQPM_RELEASES}/$release/bin:$ENV{PATH}";
		$script = script_of($release);
		$old = start_server("from_$release", q{shared_preload_libraries = 'xqpm'});
		is(sql($old, $IS_CURRENT), 't', "the server runs $release");
		store($old);
		%printed = map { $_ => sql($old, $_) } @UNCHANGED;
		is(join("\n", grep { $printed{$_} eq '' } @UNCHANGED), '', 'which has stored something of each kind');
		$old->stop;
	}
	ok(script_of($release) eq $script, "the script of $release is shipped as it was released");

	# Each round begins with the files as the release left them.
	$old->backup_fs_cold('stored');
	for my $round (qw(before after))
	{
		my $node = PostgreSQL::Test::Cluster->new("${round}_$release");

		$node->init_from_backup($old, 'stored');
		$node->start;
		is(sql($node, $IS_CURRENT), 'f', 'the server runs a later version');
		sql($node, 'ALTER EXTENSION xqpm UPDATE') if $round eq 'after';
		is(sql($node, $IS_CURRENT), 't', 'the extension is updated') if $round eq 'after';
		check_all($node, \%printed, "$round the update");
		$node->stop;
	}
	return;
}

upgrade_from($_) for releases();

done_testing();
