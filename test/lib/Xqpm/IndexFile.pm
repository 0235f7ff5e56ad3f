# The file of a mis index in a stopped server, read as docs/storage.md describes it.
package Xqpm::IndexFile;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Carp qw(croak);

my $BLOCK = 8192;
my $HEADER = 24;
my $CHECKSUM = $BLOCK - 12;
my $RUN_BYTES = 8142;
my @KINDS = qw(none config open sealed segment reserved directory);

my @crc_table = map {
	my $crc = $_;
	$crc = $crc & 1 ? $crc >> 1 ^ 0x82F63B78 : $crc >> 1 for 1 .. 8;
	$crc;
} 0 .. 255;

sub new ($class, $path)
{
	open my $in, '<:raw', $path or croak "$path: $!";
	my $bytes = do { local $/ = undef; <$in> };
	close $in;
	return bless { path => $path, bytes => $bytes }, $class;
}

sub save ($self)
{
	open my $out, '>:raw', $self->{path} or croak "$self->{path}: $!";
	print {$out} $self->{bytes};
	close $out or croak "$self->{path}: $!";
	return;
}

sub get ($self, $at, $length)
{
	return substr $self->{bytes}, $at, $length;
}

# Leaves the page's checksum as it was.
sub spoil ($self, $at, $bytes)
{
	substr $self->{bytes}, $at, length $bytes, $bytes;
	return;
}

# Gives the page a checksum that matches: CRC-32C without the last inversion.
sub forge ($self, $at, $bytes)
{
	my $page = $at - $at % $BLOCK;
	my $lower = unpack 'S', $self->get($page + 12, 2);
	my $crc = 0xFFFFFFFF;

	$self->spoil($at, $bytes);
	$crc = $crc_table[ ($crc ^ $_) & 0xFF ] ^ $crc >> 8 for unpack 'C*', $self->get($page + $HEADER, $lower - $HEADER);
	$self->spoil($page + $CHECKSUM, pack 'L', $crc);
	return;
}

# Where the first match of a pattern ends.
sub after ($self, $pattern)
{
	$self->{bytes} =~ $pattern or croak "no $pattern in $self->{path}";
	return $+[0];
}

sub cut ($self, $at)
{
	$self->{bytes} = $self->get(0, $at - $at % $BLOCK);
	return;
}

# The first run of a kind. "entry" is its place in the file.
sub run ($self, $kind)
{
	for my $i (0 .. unpack('L', $self->get($HEADER + 44, 4)) - 1)
	{
		my %run = (entry => $HEADER + 48 + 88 * $i);

		(@run{qw(id oldest length documents dead kind nextents)}, @{ $run{extents} }) = unpack 'Q3 L*',
		  $self->get($run{entry}, 88);
		return \%run if $KINDS[ $run{kind} ] eq $kind;
	}
	croak "no $kind run in $self->{path}";
}

# Where a byte of a run lies in the file. A negative offset counts from its end.
sub place ($self, $kind, $offset)
{
	my $run = $self->run($kind);
	my @extents = @{ $run->{extents} };
	my @blocks;

	$offset %= $run->{length};
	while (my ($start, $count) = splice @extents, 0, 2)
	{
		push @blocks, $start .. $start + $count - 1;
	}
	return $blocks[ $offset / $RUN_BYTES ] * $BLOCK + $HEADER + $offset % $RUN_BYTES;
}

1;
