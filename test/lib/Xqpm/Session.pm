# A connection that runs cases, to a server with xqpm or without. A case is a hash of:
#   steps       the statements, which run in one transaction that is rolled back
#   settings    "name = value" for that transaction
#   before      statements to run first, which are neither timed nor compared
#   plan        statements of which the last is to be explained; by default the last step
#   is_sorted   whether the order of rows counts
package Xqpm::Session;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Carp qw(croak);
use Exporter 'import';
use IPC::Open3 qw(open3);
use List::Util qw(first);

our @EXPORT_OK = qw(case_text difference shorten);

my $END = 'end-of-output';

# Durations go to the client, and not to the server's log.
my @TIMING = ('log_min_messages = fatal', 'client_min_messages = log', 'log_duration = on');

# The side is "stock" or "xqpm". psql starts with the first statement, and again after a crash.
sub new ($class, $side, $connection) { return bless { side => $side, connection => $connection }, $class; }

sub disconnect ($self)
{
	my $pid = delete $self->{pid} or return;

	close $self->{input};
	waitpid $pid, 0;
	return;
}

# Returns a hash of the rows with any notices, the error, and the server's time if it logs durations.
sub send_sql ($self, $sql)
{
	my %result = (rows => [], ms => 0);
	local $SIG{PIPE} = 'IGNORE';

	$self->{pid} //= open3($self->{input} = undef, $self->{output} = undef, undef, qw(psql -X -q -A -t -v VERBOSITY=terse -P null=NULL -d), $self->{connection});
	$sql =~ s/<<<(.*?)\|\|\|(.*?)>>>/$self->{side} eq 'xqpm' ? $1 : $2/ge;
	print { $self->{input} } "$sql;\n\\echo $END :ERROR :SQLSTATE :LAST_ERROR_MESSAGE\n";
	while (defined(my $line = readline $self->{output}))
	{
		chomp $line;
		if ($line =~ /^$END (\w+) (.*)/) { return { %result, error => $1 eq 'true' ? $2 : undef }; }
		elsif ($line =~ /^LOG:  duration: ([0-9.]+) ms/) { $result{ms} += $1; }
		else { push $result{rows}->@*, $line; }
	}
	$self->disconnect;
	return { %result, error => 'the connection was lost', crashed => 1 };
}

# For statements that must succeed. Returns the rows of the last.
sub must ($self, @statements)
{
	my $result = { rows => [] };

	for my $sql (@statements)
	{
		$result = $self->send_sql($sql);
		croak join "\n", "$self->{side}: $result->{error}, in: " . shorten($sql), $result->{rows}->@* if $result->{error};
	}
	return $result->{rows}->@*;
}

sub await_recovery ($self)
{
	for (1 .. 1800)
	{
		select undef, undef, undef, 0.1;    ## no critic (ProhibitSleepViaSelect)
		return unless $self->send_sql('SELECT')->{error};
	}
	croak "$self->{side}: the server has not come back";
}

# Returns a hash of each step's rows, the first error, and whether that was a crash or a timeout.
# With is_timed it has the steps' time by the server's clock, from parsing to the last row.
sub run ($self, $case, $timeout_ms, %options)
{
	my %outcome = (answers => [], ms => 0);
	my @settings = ("statement_timeout = $timeout_ms", $options{is_timed} ? @TIMING : (), ($case->{settings} // [])->@*);

	$self->must(join(' \; ', 'BEGIN', map { "SET LOCAL $_" } @settings), ($case->{before} // [])->@*);
	for my $sql ($case->{steps}->@*)
	{
		my $result = $self->send_sql($sql);

		$outcome{ms} += $result->{ms};
		push $outcome{answers}->@*, $case->{is_sorted} ? $result->{rows} : [ sort $result->{rows}->@* ];
		next unless $result->{error};
		@outcome{qw(error crashed timed_out)} = ($result->@{qw(error crashed)}, scalar $result->{error} =~ /^57014/);
		last;
	}
	if ($outcome{crashed}) { $self->await_recovery; }
	else { $self->must('ROLLBACK', 'DEALLOCATE ALL'); }
	return \%outcome;
}

sub plan ($self, $case, $timeout_ms, $options = 'COSTS OFF')
{
	my @steps = ($case->{plan} // [ $case->{steps}[-1] ])->@*;

	$steps[-1] = "EXPLAIN ($options) $steps[-1]";
	my $outcome = $self->run({ %$case, steps => \@steps, is_sorted => 1 }, $timeout_ms);
	return $outcome->{error} ? "no plan: $outcome->{error}" : join "\n", map { shorten($_) } $outcome->{answers}[-1]->@*;
}

# Long lists lose their middle.
sub shorten ($text)
{
	$text =~ s/((?:[^,()]{1,140},){4})((?:[^,()]{1,140},){12,})/"$1 ... " . ($2 =~ tr{,}{}) . ' more ...,'/ge;
	return length $text > 3000 ? substr($text, 0, 3000) . ' ...' : $text;
}

sub case_text ($case)
{
	return join '', map { "$_;\n" } (map { "SET $_" } ($case->{settings} // [])->@*), ($case->{before} // [])->@*, $case->{steps}->@*;
}

# How xqpm's outcome breaks the rule, as a kind and a detail, or nothing if it does not.
sub difference ($stock, $xqpm)
{
	return ('a crash', '') if $xqpm->{crashed};
	return if $stock->{error};
	return ('the error ' . $xqpm->{error} =~ s/: .*|[0-9]+$//r, $xqpm->{error}) if $xqpm->{error};
	for my $step (keys $stock->{answers}->@*)
	{
		my ($wanted, $got) = map { $_->{answers}[$step] } $stock, $xqpm;
		my $at = first { ($wanted->[$_] // "\0") ne ($got->[$_] // "\0") } 0 .. @$wanted;

		next unless defined $at;
		return ('other rows',
			sprintf 'statement %d gives %d rows for %d; row %d is %s for %s',
			$step + 1, scalar @$got, scalar @$wanted, $at + 1, map { shorten($_->[$at] // 'missing') } $got, $wanted);
	}
	return;
}

1;
