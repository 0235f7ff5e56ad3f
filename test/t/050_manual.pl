# The manual's SQL runs and prints what the manual says, its links lead somewhere, and its
# reference agrees with the catalogs. docs/testing.md has the conventions for examples.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use File::Basename qw(dirname);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $root = $ENV{XQPM_MANUAL};
my %pages = map { s{^\Q$root\E/}{}r => slurp_file($_) } "$root/README.md", glob "$root/docs/*.md";
my $node = PostgreSQL::Test::Cluster->new('manual');
my $has_cron;

my $PAPERS = q{
	CREATE TABLE papers (id int, doc xml);
	INSERT INTO papers
	SELECT n, xmlelement(name article, xmlattributes('k' || n AS key),
		(SELECT xmlagg(xmlelement(name author, CASE WHEN n % 100 = i THEN 'A. Smith' ELSE 'B' || n * i % 97 END))
		FROM generate_series(1, 1 + n % 6) AS i),
		xmlforest('Title ' || n AS title, 2000 + n % 25 AS year, repeat('words ', n % 40) AS abstract))
	FROM generate_series(1, 2000) AS n;
	ANALYZE papers;};

sub query ($sql) { return $node->safe_psql('mydb', $sql); }

sub new_database ($name, $setup)
{
	$node->safe_psql('postgres', "DROP DATABASE IF EXISTS $name WITH (FORCE); CREATE DATABASE $name");
	$node->safe_psql($name, $setup);
	return;
}

sub examples ($page) { return $pages{$page} =~ /^ *```sql\n(.*?)^ *```\n(?:\n?```\n(.*?)^```)?/msg; }

sub cells ($text)
{
	return join "\n", map { s/\s*\|\s*/|/gr =~ s/^\s+|\s+$//gr } grep { /\S/ && !/^[-+]+$/ } split /\n/, $text;
}

# Runs a page's examples in one connection. Each statement with a result in the manual is
# followed by a mark, and the result must be the last thing printed before it.
sub run_examples ($page, @examples)
{
	my ($script, @results) = ('');
	my $mark = sub ($result) { push @results, cells($result); return "\\echo <<mark>>\n"; };
	while (my ($sql, $output) = splice @examples, 0, 2)
	{
		$sql =~ s/^SELECT xqpm_schedule.*//mg unless $has_cron;
		$script .= $sql =~ s/(?<=;\n)-- (.*)\n(?=\n|\z)/$mark->($1)/ger;
		$script .= $mark->($output) if defined $output;
	}
	my ($status, $printed, $messages) = $node->psql('mydb', $script, extra_params => [qw(-P tuples_only=off -P footer=off)]);
	is($status, 0, "the examples of $page run") or return diag $messages;
	unlike($messages, qr/WARNING/, 'without a warning');
	my @parts = split /<<mark>>/, $printed;
	like(cells(shift @parts), qr/(?:\A|\n)\Q$_\E\z/, "$page shows " . (split /\n/)[-1]) for @results;
	return;
}

# Two more databases stand for the shards.
sub run_shards ($on_shard, $no_output, $coordinator, @rest)
{
	my ($common, $per_shard) = $coordinator =~ /(.*?)(CREATE SERVER.*)/s;
	my ($host, $port) = ($node->host, $node->port);
	for my $n (0, 1)
	{
		new_database("shard$n", $on_shard);
		$common .= $per_shard =~ s/(shard|papers_|REMAINDER )0/$1$n/gr =~ s/OPTIONS \(user.*\)//r =~
		  s/host '\w+', dbname 'mydb'/host '$host', port '$port', dbname 'shard$n'/r;
	}
	new_database('mydb', '');
	return run_examples('docs/shards.md', $common, @rest);
}

sub check_examples ($page)
{
	my @examples = examples($page) or return;
	my $sql = join '', grep { defined } @examples;
	return run_shards(@examples) if $page eq 'docs/shards.md';
	new_database(
		'mydb', join ';', $PAPERS,
		$sql =~ /CREATE EXTENSION xqpm/ ? () : 'CREATE EXTENSION xqpm',
		$sql =~ /CREATE (?:EXTENSION|INDEX ON papers)/ ? () : 'CREATE INDEX ON papers USING mis (doc)');
	run_examples($page, @examples);
	$node->safe_psql('postgres', 'ALTER SYSTEM RESET ALL; SELECT pg_reload_conf()');
	return;
}

sub has_target ($page, $link)
{
	my ($file, $anchor) = split /#/, $link;
	my $path = $file eq '' ? $page : (dirname($page) . "/$file") =~ s{^\./|docs/\.\./}{}r;
	return -e "$root/$path" unless defined $anchor;
	return grep { lc($_) =~ s/[^\w -]//gr =~ tr/ /-/r eq $anchor } ($pages{$path} // '') =~ /^#+ (.*)/mg;
}

sub check_links ($page)
{
	my @links = grep { !/^https?:/ } $pages{$page} =~ s/^```.*?^```//msgr =~ /\]\(([^)\s]+\.\w+(?:#[\w-]+)?|#[\w-]+)\)/g;
	is(join(' ', grep { !has_target($page, $_) } @links), '', "the links of $page");
	ok(index($pages{'README.md'}, "]($page)") > 0, "the README lists $page") if $page ne 'README.md';
	return;
}

# A function is for users unless its comment says that it serves something else.
sub check_reference
{
	new_database('mydb', 'CREATE EXTENSION xqpm');
	my @wanted = split /\n/, query(
		q{
		SELECT format('`%s(%s)`', proname, args) || coalesce('~`' || results || '`', '')
		FROM pg_proc, LATERAL (
			SELECT string_agg(coalesce(nullif(name, ''), type::regtype::text), ', ') FILTER (WHERE mode IS DISTINCT FROM 't'),
				string_agg(name, ', ') FILTER (WHERE mode = 't')
			FROM unnest(proargnames, proargmodes, coalesce(proallargtypes, proargtypes::oid[])) AS a (name, mode, type)
		) AS s (args, results)
		WHERE proname LIKE 'xqpm\_%' AND obj_description(oid, 'pg_proc') !~ '^(for |implementation of )'
			AND proname !~ '^xqpm_(xpath|match_|is_preloaded|may_see|check_refresh|patterns_changed)'
		UNION ALL
		SELECT format('`%s`~`%s`', relname, string_agg(attname, ', ' ORDER BY attnum))
		FROM pg_class JOIN pg_attribute ON attrelid = oid
		WHERE relname LIKE 'xqpm\_%' AND attnum > 0 AND obj_description(oid, 'pg_class') !~ '^for ' GROUP BY relname
		UNION ALL
		SELECT format('`%s`~`%s`', name, current_setting(name)) FROM pg_settings WHERE name LIKE 'xqpm.%'});
	my @missing = grep {
		my $row = join '.*', map { quotemeta } split /~/;
		$pages{'docs/reference.md'} !~ /$row/
	} @wanted;
	cmp_ok(scalar @wanted, '>', 30, 'the catalogs list what users call');
	is(join("\n", @missing), '', 'and the reference has each, with its arguments, columns or default');
	return;
}

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->start;
$has_cron = $node->safe_psql('postgres', q{SELECT 1 FROM pg_available_extensions WHERE name = 'pg_cron'});
$node->append_conf('postgresql.conf', "shared_preload_libraries = 'xqpm" . ($has_cron ? ", pg_cron'" : "'"));
$node->append_conf('postgresql.conf', "cron.host = '" . $node->host . "'") if $has_cron;
$node->restart;
$node->safe_psql('postgres', 'CREATE EXTENSION pg_cron') if $has_cron;
for my $page (sort keys %pages)
{
	check_examples($page);
	check_links($page);
}
check_reference();
is( slurp_file("$root/docs/speed.svg") =~ s/\n\z//r,
	(run_command([ $^X, "$root/bench/chart.pl", "$root/docs/benchmarks.md" ]))[0],
	'the chart shows the figures of its table');

done_testing();
