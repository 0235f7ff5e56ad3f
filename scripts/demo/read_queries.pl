#!/usr/bin/env perl
# Writes a row for COPY, in UTF-8, with each query of a file and its calls. The file is a CSV
# log with a header, or else has a query on each line that is not blank or a # comment.
use v5.28;
use warnings;
use experimental 'signatures';

use Encode qw(decode encode FB_QUIET);
use List::Util qw(first);
use Text::CSV;

# By byte-order mark, or by where the zeros fall in the first character. Longer ones first.
my @SIGNATURES = (
	[ qr/^(?:\xFF\xFE|[^\0]\0)\0\0/, 'UTF-32LE' ],
	[ qr/^\0\0(?:\xFE\xFF|\0[^\0])/, 'UTF-32BE' ],
	[ qr/^(?:\xFF\xFE|[^\0]\0)/, 'UTF-16LE' ],
	[ qr/^(?:\xFE\xFF|\0[^\0])/, 'UTF-16BE' ],
	[ qr/^/, 'UTF-8' ]);

sub line_after ($text) { return 1 + (() = $text =~ /\r\n?|\n/g); }

sub read_text ($path)
{
	die "$path: it is not a regular file\n" if -d $path;
	open my $file, '<:raw', $path or die "$path: it cannot be read: $!\n";
	my $bytes = do { local $/ = undef; <$file> };
	close $file;
	my ($encoding) = map { $bytes =~ $_->[0] ? $_->[1] : () } @SIGNATURES;

	# This leaves in $bytes whatever could not be decoded.
	my $text = decode($encoding, $bytes, FB_QUIET);
	die sprintf("%s: line %d: byte 0x%02X is not valid %s; save the file as UTF-8\n",
		$path, line_after($text), ord $bytes, $encoding)
		if length $bytes;
	die sprintf("%s: line %d: a NUL character, which text cannot hold\n",
		$path, line_after(substr $text, 0, $-[0]))
		if $text =~ /\0/;
	return $text =~ s/^\x{FEFF}+//r;
}

sub trim ($text) { return ($text // '') =~ s/^\s+|\s+\z//gr; }

# Returns nothing if the first line is no header. A lone "query" is one only in a file named *.csv.
sub read_log ($path, $text)
{
	my ($header) = $text =~ /^(.*)/;
	my ($separator) = $header =~ /([,;\t])/;
	my $csv = Text::CSV->new({ binary => 1, sep_char => $separator // ',' });
	my @names = $csv->parse($header) ? map { lc trim($_) } $csv->fields : ();
	my $query = first { $names[$_] =~ /^(?:query|xpath|xquery|path)\z/ } keys @names;
	my $calls = first { $names[$_] =~ /^(?:calls|count|frequency)\z/ } keys @names;
	my $is_named_csv = $path =~ /\.[ct]sv\z/i;
	my @log;

	die qq{$path: the header "$header" has no column "query"\n} if $is_named_csv && $separator && $header !~ m{[/(]} && !defined $query;
	return if !defined $query || !($separator || $is_named_csv);
	open my $lines, '<:encoding(UTF-8)', \encode('UTF-8', $text) or die "$path: $!\n";
	my (undef, @rows) = $csv->getline_all($lines)->@*;
	close $lines;
	my ($code, $cause) = $csv->error_diag;
	die sprintf("%s: row %d is not valid CSV: %s\n", $path, @rows + 2, $cause) if $code && $code != 2012;
	while (my ($n, $row) = each @rows)
	{
		my $weight = defined $calls ? trim($row->[$calls]) : 1;
		next if trim($row->[$query]) eq '';
		die sprintf("%s: row %d has more fields than the header; put its query in quotes\n", $path, $n + 2)
			if @$row > @names;
		die sprintf(qq{%s: row %d: calls is "%s", which is not a whole number\n}, $path, $n + 2, $weight)
			if $weight !~ /^[0-9]{1,15}\z/;
		push @log, [ trim($row->[$query]), $weight ];
	}
	return \@log;
}

my ($path) = @ARGV;
my $text = read_text($path) =~ s/\r\n?/\n/gr =~ s/^\s+//r;
my $log = read_log($path, $text) // [ map { [ $_, 1 ] } grep { !/^(?:#|\z)/ } map { trim($_) } split /\n/, $text ];
die "There is no query in $path. Write one XPath on each line.\n" unless @$log;
say encode('UTF-8', $_->[0] =~ s/([\\\t])/\\$1/gr =~ s/\n/\\n/gr), "\t$_->[1]" for @$log;
