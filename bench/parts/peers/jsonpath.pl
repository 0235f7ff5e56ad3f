#!/usr/bin/env perl
# Translates XPath into jsonpath over the objects of convert.pl. Reads "id TAB path" and
# writes "id TAB jsonpath", or nothing for a path that it cannot translate. The benchmark
# keeps only translations that give the right answer.
#
# GIN serves ".**" poorly, so where the file of paths that is given as the argument has a
# name at one depth only, a leading "//" is spelt out, as someone who knows the data would.
use v5.28;
use warnings;
use experimental 'signatures';

my $NAME = qr/(?:[\w.-]+:)?([[:alpha:]_][\w.-]*)/;
my $STRING = qr/(?|"([^"\\]*)"|'([^'"\\]*)')/;
my %routes;    # by name, the steps of each path to it

sub expect ($token) { return /\G\s*\Q$token/gc || die "untranslatable\n"; }

sub route_to ($name)
{
	my ($first, @others) = @{ $routes{$name} // [] };
	return '.**' if !$first || grep { @$_ != @$first } @others;
	my $route = '';
	for my $i (0 .. $#$first)
	{
		$route .= (grep { $_->[$i] ne $first->[$i] } @others) ? '.*' : qq{."$first->[$i]"};
	}
	return $route;
}

sub step ()
{
	my $step = /\G\s*(@?)$NAME(?![\w.(:-])/gc ? qq{."$1$2"} : /\G\s*\.(?!\.)/gc ? '' : die "untranslatable\n";
	while (/\G\s*\[/gc)
	{
		$step .= /\G\s*(\d+)(?=\s*\])/gc ? '[' . ($1 - 1) . ']' : ' ? (' . disjunction() . ')';
		expect(']');
	}
	return $step;
}

sub steps ()
{
	my $steps = step();
	$steps .= (length $1 > 1 ? '.**' : '') . step() while m{\G\s*(//?)}gc;
	return $steps;
}

# The text of a path's nodes. "." stands for an attribute in a predicate on one.
sub value_of ($steps)
{
	my $of_attribute = $steps eq '' ? substr($_, 0, pos) =~ /@[\w:-]+\[[^][]*\z/ : $steps =~ /"@[^"]*"\z/;
	return "\@$steps" . ($of_attribute ? '' : '."#"');
}

sub function ($name)
{
	my $steps = steps();
	if ($name eq 'count')
	{
		return /\G\)\s*(>=?\s*\d+)/gc ? "\@$steps.size() $1" : die "untranslatable\n";
	}
	my $value = value_of($steps);
	/\G\s*,\s*$STRING\s*\)/gc or die "untranslatable\n";
	return $name eq 'contains' ? qq{$value like_regex "$1" flag "q"} : qq{$value starts with "$1"};
}

sub condition ()
{
	if (/\G\s*(not)?\(/gc)
	{
		my $group = ($1 ? '!(' : '(') . disjunction() . ')';
		expect(')');
		return $group;
	}
	return function("$1") if /\G\s*(count|contains|starts-with)\(/gc;
	my $steps = steps();
	my $value = value_of($steps);
	return qq{$value == "$1"} if /\G\s*=\s*$STRING/gc;
	return "$value.double() $1 $2" if /\G\s*([<>]=?)\s*([\d.]+)/gc;
	return "exists(\@$steps)";
}

sub disjunction ()
{
	my $result = condition();
	$result .= ($1 eq 'and' ? ' && ' : ' || ') . condition() while /\G\s*(and|or)\b/gc;
	return $result;
}

sub translate ()
{
	s/\*\[local-name\(\)\s*=\s*$STRING\]/$1/g;
	my $route = m{\G//(?=(@?)$NAME)}gc ? route_to("$1$2") : expect('/') && '';
	my $steps = steps();
	return /\G\s*\z/ ? "\$$route$steps" : die "untranslatable\n";
}

open my $paths, '<', shift or die "The paths cannot be read: $!\n";
while (my $path = <$paths>)
{
	my @steps = map { s/[\w.-]+://r } $path =~ m{/([^/\n]+)}g;
	push @{ $routes{ pop @steps } }, \@steps;
}
close $paths;

while (my $line = <>)
{
	(my $id, local $_) = split /\t/, $line, 2;
	my $jsonpath = eval { translate() } or next;
	say "$id\t$jsonpath";
}
