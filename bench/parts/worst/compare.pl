# Times statements against stock, and lists those that come off worst. The arguments are
# connection strings, for stock and for xqpm.
#
#   WORST             sections, of: statements growth limits fixed (default all)
#   XQPM_SEED         the seed (default 1), or "random"
#   XQPM_STATEMENTS   how many generated statements (default 2000); "growth" takes a tenth as many
#   SHOW              names from the lists: prints those statements with both plans, and does no more
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Fixed qw(fixed_cases limit_cases);
use List::Util qw(head max min);
use Xqpm::Session qw(case_text difference shorten);
use Xqpm::Statements qw(random_case seed_with);
use Xqpm::Tables qw(collection_sql common_sql);

my %COLLECTIONS = (
	small => { rows => 1500, items => 3 },
	fewer => { rows => 150, items => 3 },
	wide => { rows => 40, items => 200 },
	narrower => { rows => 40, items => 20 },
	large => { rows => 20, items => 20, padding_kb => 100 });

# What grows tenfold: the collection and the length of lists, before and after.
my %GROWTHS = (
	rows => [ ['fewer'], ['small'] ],
	width => [ ['narrower'], ['wide'] ],
	list => [ [ 'fewer', 250 ], [ 'fewer', 2500 ] ],
	longlist => [ [ 'narrower', 1000 ], [ 'narrower', 10_000 ] ]);

my $FACTOR = 1.5;
my $SLACK_MS = 0.2;
my $STOCK_TIMEOUT_MS = 3000;
my $ROUNDS = 7;
my $ROUNDS_MS = 1500;    # a suspect gets two rounds, and more only within this time
my $LISTED = 10;

my $seed = $ENV{XQPM_SEED} || 1;
$seed = time if $seed eq 'random';
my $count = $ENV{XQPM_STATEMENTS} || 2000;
die "XQPM_STATEMENTS must be a number, not \"$count\".\n" if $count !~ /^[0-9]+$/;

my ($stock, $xqpm) = map { Xqpm::Session->new($_, shift @ARGV) } qw(stock xqpm);
my (%is_made, %wrong);

sub make ($name, $statements)
{
	return if $is_made{$name}++;
	seed_with($seed, $name);
	my @statements = $statements->();
	$_->must(@statements) for $stock, $xqpm;
	return;
}

sub generated ($name, $schema, $rows, $list_length = undef)
{
	make($schema => sub { collection_sql($schema, $COLLECTIONS{$schema}) });
	seed_with($seed, $name);

	my $case = random_case(rows => $rows, list_length => $list_length);
	unshift $case->{settings}->@*, "search_path = $schema, public";
	return { %$case, name => $name };
}

sub statement_case ($name)
{
	my ($schema) = split m{/}, $name;
	return generated($name, $schema, $COLLECTIONS{$schema}{rows});
}

# The same statement on the smaller input and on the larger.
sub growth_cases ($name)
{
	my @inputs = $GROWTHS{ $name =~ s{/.*}{}r }->@*;
	return map { generated($name, $_->[0], $COLLECTIONS{ $inputs[0][0] }{rows}, $_->[1]) } @inputs;
}

sub prepared ($case)
{
	make($_, sub { $case->{tables}{$_}->@* }) for sort keys $case->{tables}->%*;
	return $case;
}

sub allowed_ms ($timing) { return $FACTOR * $timing->{stock} + $SLACK_MS; }

sub score ($timing) { return $timing->{xqpm} / allowed_ms($timing); }

# One more run of a side, which returns whether it went well. Noise only adds time, so the least counts.
sub run_once ($timing, $session)
{
	my $side = $session->{side};
	my $timeout = $side eq 'stock' ? $STOCK_TIMEOUT_MS : int min(1000 + 10 * $timing->{stock}, 10_000);
	my $outcome = $session->run($timing->{case}, $timeout, is_timed => 1);
	my $ms = $outcome->{timed_out} ? max($timeout, $outcome->{ms}) : $outcome->{ms};

	if ($side eq 'stock')
	{
		return 0 if $outcome->{error};
		$timing->{wanted} //= $outcome;
	}
	elsif (!$outcome->{timed_out} && (my ($kind, $detail) = difference($timing->{wanted}, $outcome)))
	{
		$wrong{ $timing->{case}{name} } = $detail || $kind;
		return 0;
	}
	$timing->{spent} += $ms;
	$timing->@{ $side, "${side}_timed_out" } = ($ms, $outcome->{timed_out}) if $ms < ($timing->{$side} // 'inf');
	return 1;
}

sub time_again ($timing)
{
	for my $round (1 .. $ROUNDS)
	{
		last if $round > 2 && $timing->{spent} > $ROUNDS_MS || $round > 1 && $timing->{xqpm_timed_out};
		run_once($timing, $_) for $round % 2 ? ($stock, $xqpm) : ($xqpm, $stock);
	}
	$timing->{is_confirmed} = 1;
	return;
}

# Returns the times of both sides, or nothing unless both answer alike. A statement that is far
# within its allowance the first time is so when warm too.
sub measure ($case)
{
	my $timing = { case => $case };

	return unless run_once($timing, $stock) && run_once($timing, $xqpm);
	return $timing if $timing->{xqpm_timed_out};
	run_once($timing, $_) for score($timing) > 0.2 || $timing->{stock} < 5 ? ($stock, $xqpm) : ();
	return $timing;
}

# Sorts by a measure, worst first, once each that is over the bar or would be listed is timed again.
sub ranked ($measure, $bar, $timings_of, @items)
{
	my @doubtful;

	do
	{
		time_again($_) for @doubtful;
		@items = sort { $measure->($b) <=> $measure->($a) } @items;
		@doubtful = grep { !$_->{is_confirmed} } map { $timings_of->($items[$_]) } grep { $_ < $LISTED || $measure->($items[$_]) > $bar } keys @items;
	} while (@doubtful);
	return @items;
}

sub excerpt ($case)
{
	my $text = shorten($case->{steps}[0]) =~ s/\s+/ /gr;
	return length $text > 400 ? substr($text, 0, 400) . ' ...' : $text;
}

sub report_worst ($title, @cases)
{
	my @timings = ranked(\&score, 1, sub ($timing) { $timing }, map { measure($_->()) } @cases);
	my @over = grep { score($_) > 1 } @timings;

	printf "\n%s: %d timed of %d, and %d over %s times stock's time plus %s ms\n\n", $title, scalar @timings, scalar @cases, scalar @over, $FACTOR, $SLACK_MS;
	printf "%8s %10s %10s  %s\n", 'score', 'stock ms', 'xqpm ms', 'name';
	for my $timing (head $LISTED, @timings)
	{
		printf "%8.2f %10.2f %10s  %s\n%32s%s\n", score($timing), $timing->{stock}, ($timing->{xqpm_timed_out} ? '>' : '') . sprintf('%.2f', $timing->{xqpm}),
			$timing->{case}{name}, '', excerpt($timing->{case});
	}
	say "\nAlso over: ", join ', ', map { sprintf '%s (%.1f)', $_->{case}{name}, score($_) } @over[ $LISTED .. $#over ] if @over > $LISTED;
	return;
}

sub growth ($pair, $side) { return ($pair->[1]{$side} + $SLACK_MS) / ($pair->[0]{$side} + $SLACK_MS); }

# Stock's time is mostly parsing, which hides how the rest grows. So growth in proportion to the
# input is held against xqpm only once it has caught up with stock.
sub excess_growth ($pair)
{
	return growth($pair, 'xqpm') / max(growth($pair, 'stock'), $pair->[1]{xqpm} < $pair->[1]{stock} ? 10 : 1);
}

sub report_growth
{
	my @pairs;

	for my $kind (sort keys %GROWTHS)
	{
		for (my ($number, $left) = (1, $count / 10 / keys %GROWTHS); $left > 0; $number++)
		{
			my @cases = growth_cases("$kind/$number");
			next if $kind =~ /list/ && !$cases[0]{has_list};
			$left--;

			my @pair = map { measure($_) } @cases;
			push @pairs, \@pair if @pair == 2;
		}
	}
	@pairs = ranked(\&excess_growth, 2, sub ($pair) { @$pair }, @pairs);

	printf "\nGrowth on ten times the input: %d timed, and %d grow over twice as fast as stock\n\n", scalar @pairs, scalar grep { excess_growth($_) > 2 } @pairs;
	printf "%8s %21s %21s  %s\n", 'excess', 'stock ms', 'xqpm ms', 'name';
	for my $pair (head $LISTED, @pairs)
	{
		printf "%8.2f %21s %21s  %s\n%32s%s\n", excess_growth($pair), (map { sprintf '%.2f to %.2f', $pair->[0]{$_}, $pair->[1]{$_} } qw(stock xqpm)),
			$pair->[1]{case}{name}, '', excerpt($pair->[1]{case});
	}
	return;
}

sub show ($case, $options)
{
	say "\n-- $case->{name}";
	say shorten($_) for split /\n/, case_text($case);
	say "-- $_->{side}\n", $_->plan($case, 60_000, $options) for $stock, $xqpm;
	return;
}

sub cases_named ($name)
{
	my ($kind) = $name =~ m{^(\w+)/[0-9]+$};

	return growth_cases($name) if $kind && $GROWTHS{$kind};
	return statement_case($name) if $kind && $COLLECTIONS{$kind};
	my @cases = grep { $_->{name} eq $name } fixed_cases(), limit_cases();
	return @cases ? prepared(@cases) : die "There is no statement \"$name\". Take a name from a list, such as small/4.\n";
}

sub later ($function, @arguments)
{
	return map { my $argument = $_; sub { $function->($argument) } } @arguments;
}

my @SECTIONS = (
	statements => sub { report_worst('Generated statements', later(\&statement_case, map { (qw(small small wide large))[ $_ % 4 ] . "/$_" } 1 .. $count)) },
	growth => \&report_growth,
	limits => sub { report_worst('Around the limits', later(\&prepared, limit_cases())) },
	fixed => sub { report_worst('Fixed statements', later(\&prepared, fixed_cases())) });
my %SECTION = @SECTIONS;
my @known = grep { !ref } @SECTIONS;
my @chosen = split ' ', $ENV{WORST} || "@known";

$SECTION{$_} or die "There is no section \"$_\". Choose from: @known\n" for @chosen;
STDOUT->autoflush;
say "XQPM_SEED=$seed. SHOW=name prints a statement with both plans.";
$xqpm->must('CREATE EXTENSION xqpm');
make(common => \&common_sql);
if ($ENV{SHOW})
{
	for my $case (map { cases_named($_) } split ' ', $ENV{SHOW})
	{
		my $timing = measure($case);

		time_again($timing) if $timing;
		show($case, 'ANALYZE');
		printf "-- stock %.2f ms, xqpm %.2f ms, score %.2f\n", $timing->@{qw(stock xqpm)}, score($timing) if $timing;
	}
}
else
{
	$SECTION{$_}->() for @chosen;
}

say "\nWrong answers:" if %wrong;
say "$_: $wrong{$_}" for sort keys %wrong;
$_->disconnect for $stock, $xqpm;
exit(%wrong ? 1 : 0);
