# Updating any release gives the catalog that a new installation has.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Releases qw(releases);
use Xqpm::Server qw(start_server sql);

my $node = start_server('catalog');
my $databases = 0;

# For pg_upgrade, pg_dump writes every member whole, with its comment, privileges and membership.
# The entries come without the OIDs and other numbers that it would preserve.
sub catalog ($statements)
{
	my $database = 'db' . ++$databases;

	sql($node, "CREATE DATABASE $database");
	sql($node, qq{CREATE SCHEMA "Own schema"; $statements}, $database);
	my ($dump, $errors) = run_command([ qw(pg_dump --binary-upgrade --schema-only), $node->connstr($database) ]);
	is($errors, '', "dumped after: $statements");
	$dump =~ s/^\\(?:un)?restrict .*//mg;
	$dump =~ s/binary_upgrade_set_next_.*|(?<=id = )'\d+'//g;
	$dump =~ s/(create_empty_extension.*)'\{[\d,]+\}'/$1/;
	my $dumped_tables =
	  sql($node, q{SELECT unnest(extconfig)::regclass FROM pg_extension WHERE extname = 'xqpm'}, $database);

	return map { s/\s+\z//r } $dumped_tables, split /^--\n-- (?=Name: |PostgreSQL database dump)/m, $dump;
}

sub missing_from ($entries, @wanted)
{
	my %found = map { $_ => 1 } @{$entries};

	return join "\n\n", grep { !$found{$_} } @wanted;
}

for my $schema ('public', '"Own schema"')
{
	my $create = "CREATE EXTENSION xqpm SCHEMA $schema";
	my @fresh = catalog($create);

	cmp_ok(scalar(grep { /ALTER EXTENSION xqpm ADD/ } @fresh), '>', 80, 'the dump has the members');
	for my $release (releases())
	{
		my @updated = catalog("$create VERSION '$release'; ALTER EXTENSION xqpm UPDATE");

		is(missing_from(\@updated, @fresh), '', "updated from $release, it has all that a new one has");
		is(missing_from(\@fresh, @updated), '', 'and nothing else');
	}
}

done_testing();
