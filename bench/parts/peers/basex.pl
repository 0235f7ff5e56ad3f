#!/usr/bin/env perl
# Loads an archive into the BaseX server at BASEX_PORT on the loopback address, and times
# queries by the server's own clock, which includes parsing and compiling them.
#
# Reads "id TAB matches TAB XQuery", with a line for each spelling of a query. Writes
# "id TAB ms" for the fastest spelling whose first result is that number, or text, if there is one.
# BASEX_OPTIONS lists options for the database, as in "FTINDEX true,CHOP false".
use v5.28;
use warnings;
use experimental 'signatures';

use Digest::MD5 qw(md5_hex);
use IO::Socket::INET;
use List::Util qw(max min);

my $server = IO::Socket::INET->new("127.0.0.1:$ENV{BASEX_PORT}") or die "BaseX does not answer: $@\n";

sub receive ()
{
	local $/ = "\0";
	chomp(my $text = <$server> // die "BaseX has stopped.\n");
	return $text;
}

# The result and the server's remark on it, or undef and the error.
sub command ($text)
{
	print {$server} "$text\0";
	my ($result, $remark) = (receive(), receive());
	return (receive_status() ? $result : undef, $remark);
}

sub receive_status () { return getc($server) eq "\0"; }

sub must ($text)
{
	my ($result, $remark) = command($text);
	return $result // die "$remark\n";
}

sub log_in ()
{
	my ($realm, $nonce) = split /:/, receive();
	print {$server} "admin\0", md5_hex(md5_hex("admin:$realm:$ENV{BASEX_PASSWORD}") . $nonce), "\0";
	return receive_status() || die "BaseX refuses the password.\n";
}

sub time_once ($query, $matches)
{
	my ($result, $remark) = command("XQUERY $query");
	return ($result // '') =~ s/\n.*//sr =~ tr/()"//dr eq $matches
		&& $remark =~ /executed in ([\d.]+) ms/ ? max($1, 0.01) : undef;
}

# A quick query is repeated inside the server too, which spares it the waking of a thread.
sub median ($query, $matches, $about)
{
	must('SET RUNS ' . ($about < 1 ? 20 : 1));
	my @times = sort { $a <=> $b } map { time_once($query, $matches) } 1 .. max(1, min(51, 200 / $about));
	must('SET RUNS 1');
	return $times[ @times / 2 ];
}

# A spelling that is far slower than another on its first run is not timed again.
sub best ($matches, @spellings)
{
	my @trials = grep { defined $_->[1] } map { [ $_, time_once($_, $matches) ] } @spellings;
	my $least = min map { $_->[1] } @trials;
	return min $least // (), map { median($_->[0], $matches, $_->[1]) } grep { $_->[1] < 20 + 2 * $least } @trials;
}

log_in();
must("SET $_") for split /,/, $ENV{BASEX_OPTIONS} // '';
must('CREATE DB docs ' . shift);
my (%queries, %times);
while (my $line = <>)
{
	my ($id, $matches, $spelling) = split /\t/, $line, 3;
	push @{ $queries{$id} //= [$matches] }, $spelling;
}

# The JVM is warm by the second pass, which takes the quicker queries again.
my @ids = sort keys %queries;
$times{$_} = best(@{ $queries{$_} }) for @ids;
@ids = grep { defined $times{$_} } @ids;
$times{$_} = min $times{$_}, best(@{ $queries{$_} }) for grep { $times{$_} < 50 } @ids;
say "$_\t$times{$_}" for @ids;
