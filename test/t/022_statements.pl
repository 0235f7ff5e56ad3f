# Random whole statements must give the answers of a cluster that has the same tables and no xqpm.
# Where that raises an error, xqpm may do anything but crash.
#
#   XQPM_SEED         the seed (default 1), or "random"
#   XQPM_STATEMENTS   how many statements (default 1000)
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use List::Util qw(any head);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Session qw(case_text difference shorten);
use Xqpm::Statements qw(random_case seed_with);
use Xqpm::Tables qw(collection_sql common_sql);

# The larger documents are toasted, and enter the cache.
my %COLLECTIONS = (small => { rows => 80, items => 3 }, larger => { rows => 20, items => 8, padding_kb => 3 });
my $TIMEOUT_MS = 1000 * $PostgreSQL::Test::Utils::timeout_default;
my $MAX_CRASHES = 5;

my $seed = $ENV{XQPM_SEED} || 1;
$seed = time if $seed eq 'random';
my $count = $ENV{XQPM_STATEMENTS} || 1000;

sub start ($side, $settings = '')
{
	my $node = PostgreSQL::Test::Cluster->new($side);

	$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
	$node->append_conf('postgresql.conf', "autovacuum = off\njit = off\nlog_statement = none\nrestart_after_crash = on\nshared_buffers = 64MB\n$settings");
	$node->start;

	my $session = Xqpm::Session->new($side, $node->connstr('postgres'));
	seed_with($seed);
	$session->must('<<<CREATE EXTENSION xqpm|||SELECT>>>', common_sql(), (map { collection_sql($_, $COLLECTIONS{$_}) } sort keys %COLLECTIONS), 'CHECKPOINT');
	return ($node, $session);
}

my ($stock_node, $stock) = start('stock');
my ($node, $xqpm) = start('xqpm', 'shared_preload_libraries = xqpm');

sub report ($failure)
{
	my $case = $failure->{case};

	return join "\n", "statement $failure->{number} of XQPM_SEED=$seed XQPM_STATEMENTS=$count: " . shorten($failure->{detail}),
		(map { shorten($_) } split /\n/, case_text($case)), map { ("-- $_->{side}", $_->plan($case, $TIMEOUT_MS)) } $stock, $xqpm;
}

sub compare ($name, $numbers, $reconnects)
{
	my (%tally, %failures);

	for my $number (@$numbers)
	{
		my $schema = $number % 5 ? 'small' : 'larger';

		seed_with($seed, $number);
		my $case = random_case(rows => $COLLECTIONS{$schema}{rows}, force_plans => 1);
		unshift $case->{settings}->@*, "search_path = $schema, public";

		$xqpm->disconnect if $reconnects;
		my ($wanted, $got) = map { $_->run($case, $TIMEOUT_MS) } $stock, $xqpm;
		my ($kind, $detail) = difference($wanted, $got);

		note "statement $number fails in stock: $wanted->{error}" if $wanted->{error};
		push $failures{$kind}->@*, { number => $number, case => $case, detail => $detail } if $kind;
		last if $got->{crashed} && ++$tally{crashed} == $MAX_CRASHES;
		$tally{'are valid SQL'}++ if ($wanted->{error} // '') !~ /^42(?!501)/;
		next if $wanted->{error} || $got->{error};
		$tally{answer}++;
		$tally{'match rows'}++ if any { !/^(0|f|NULL\|?)*$/ } map { @$_ } head(3, $wanted->{answers}->@*);
		$xqpm->disconnect if $reconnects;
		my $plan = $xqpm->plan($case, $TIMEOUT_MS);
		$tally{'use a mis index'}++ if $plan =~ /_mis\b/;
		$tally{'scan projections'}++ if $plan =~ /Projection Scan/;
	}

	ok(!%failures, "$name: stock's answers");
	for my $kind (sort keys %failures)
	{
		my @shortest = sort { length case_text($a->{case}) <=> length case_text($b->{case}) } $failures{$kind}->@*;
		diag "\n==== $kind, in statements " . join(' ', map { $_->{number} } $failures{$kind}->@*);
		diag report($_) for head(2, @shortest);
	}
	for my $least ([ 'are valid SQL', 1 ], [ answer => 0.8 ], [ 'match rows', 0.55 ], [ 'use a mis index', 0.15 ], [ 'scan projections', 0.01 ])
	{
		my ($what, $share) = @$least;
		cmp_ok($tally{$what} // 0, '>=', $share * @$numbers, sprintf '%s: %d of %d %s', $name, $tally{$what} // 0, scalar @$numbers, $what);
	}
	return;
}

compare('preloaded', [ 1 .. $count ], 0);

# Here the library is loaded, if at all, while the statement is being planned.
$xqpm->disconnect;
$node->append_conf('postgresql.conf', q{shared_preload_libraries = ''});
$node->restart;
compare('first of a connection', [ $count + 1 .. $count + 60 + $count / 50 ], 1);

$_->disconnect for $stock, $xqpm;
done_testing();
