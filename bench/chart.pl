#!/usr/bin/env perl
# Draws the README's chart from the table of peers in the benchmarks' page:
#
#   perl bench/chart.pl docs/benchmarks.md >docs/speed.svg
use v5.28;
use warnings;
use experimental 'signatures';

use List::Util qw(uniq);

my ($LEFT, $TOP, $PANEL, $GAP, $ROW) = (92, 78, 228, 26, 24);
my ($LEAST_POWER, $GREATEST_POWER) = (-2.3, 3.3);

# Shapes as well as colours tell the systems apart. The last is drawn on top.
my @SYSTEMS = (
	[ 'stock', 'stock PostgreSQL', '<rect x="-4" y="-4" width="8" height="8" fill="#777"/>' ],
	[ 'jsonb', 'jsonb with GIN', '<path d="M0-5.5L5.5 0 0 5.5-5.5 0z" fill="#009e73"/>' ],
	[ 'BaseX', 'BaseX', '<path d="M0-6L5.5 4H-5.5z" fill="#e69f00"/>' ],
	[ 'xqpm', 'xqpm', '<circle r="4.5" fill="#0060b0"/>' ]);

sub cells ($line) { return map { s/^[\s`]+|[\s`]+$//gr } split /\|/, $line =~ s/^\|//r; }

# A hash for each row, by the table's headings. An empty collection repeats the one above.
sub read_table ($page)
{
	my ($head, $body) = $page =~ /^(\| Collection \| Class .*BaseX.*)\n.*\n((?:\|.*\n)+)/m
	  or die "The page has no table of peers.\n";
	my @rows;
	for my $line (split /\n/, $body)
	{
		my %row;
		@row{ cells($head) } = cells($line);
		$row{Collection} ||= $rows[-1]{Collection};
		push @rows, \%row;
	}
	return @rows;
}

sub offset ($ms) { return $PANEL * (log($ms) / log(10) - $LEAST_POWER) / ($GREATEST_POWER - $LEAST_POWER); }

sub text ($x, $y, $words, $style) { return sprintf '<text x="%.0f" y="%d" %s>%s</text>', $x, $y, $style, $words; }

sub mark ($x, $y, $shape) { return sprintf '<g transform="translate(%.1f %d)">%s</g>', $x, $y, $shape; }

sub axis ($left, $bottom)
{
	my @parts;
	for my $ms (0.01, 0.1, 1, 10, 100, 1000)
	{
		my $x = $left + offset($ms);
		push @parts, sprintf('<path d="M%.1f %dV%d" stroke="#ddd"/>', $x, $TOP - $ROW / 2, $bottom),
		  text($x, $bottom + 16, $ms, 'text-anchor="middle" font-size="11"');
	}
	return @parts;
}

sub marks ($left, $y, $row)
{
	my @parts = sprintf '<path d="M%d %dh%d" stroke="#eee"/>', $left, $y, $PANEL;
	for my $system (@SYSTEMS)
	{
		my ($ms) = $row->{ $system->[0] } =~ tr/,*//dr =~ /^([\d.]+)/ or next;
		push @parts, mark($left + offset($ms), $y, $system->[2]);
	}
	return @parts;
}

my @rows = read_table(join('', <<>>) =~ s/.*^## Peers//msr);
my @collections = uniq map { $_->{Collection} } @rows;
my @classes = uniq map { $_->{Class} } @rows;
my %y = map { $classes[$_] => $TOP + $_ * $ROW } keys @classes;
my $bottom = $TOP + (@classes - 0.5) * $ROW;
my ($width, $height) = ($LEFT + @collections * ($PANEL + $GAP) - $GAP / 2, $bottom + 48);
my $caption = 'Median ms for a query, on a logarithmic scale. Left is faster.';

say qq{<svg xmlns="http://www.w3.org/2000/svg" width="$width" height="$height" viewBox="0 0 $width $height"},
  ' font-family="sans-serif" font-size="13" fill="#222">';
say qq{<title>$caption</title><rect width="$width" height="$height" fill="#fff"/>};
for my $i (keys @SYSTEMS)
{
	my (undef, $name, $shape) = $SYSTEMS[ -1 - $i ]->@*;
	my $x = $LEFT + 130 + $i * 130;
	say mark($x, 20, $shape), text($x + 11, 24, $name, 'text-anchor="start"');
}
say text($LEFT - 10, $y{$_} + 4, $_, 'text-anchor="end"') for @classes;
for my $i (keys @collections)
{
	my $left = $LEFT + $i * ($PANEL + $GAP);
	say text($left + $PANEL / 2, $TOP - 22, $collections[$i], 'text-anchor="middle" font-weight="bold"');
	say axis($left, $bottom);
	say marks($left, $y{ $_->{Class} }, $_) for grep { $_->{Collection} eq $collections[$i] } @rows;
}
say text(($LEFT + $width) / 2, $height - 10, $caption, 'text-anchor="middle"'), '</svg>';
