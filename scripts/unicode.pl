#!/usr/bin/env perl
# Prints src/text/unicode_table.h from the Unicode Character Database that comes with Perl.
use strict;
use warnings;
use Unicode::UCD qw(prop_invmap charblocks);

sub print_table {
	my ( $declaration, @entries ) = @_;
	my $line = q{};
	print "\nstatic const $declaration = {\n";
	for my $entry (@entries) {
		if ( length("$line $entry,") > 84 ) {
			print "\t$line\n";
			$line = q{};
		}
		$line .= ( $line eq q{} ? q{} : q{ } ) . "$entry,";
	}
	print "\t$line\n};\n";
	return;
}

sub print_categories {
	my ( $starts, $names ) = prop_invmap('General_Category');
	print_table( 'CategoryRun category_runs[]',
		map { sprintf '{0x%X, "%s"}', $starts->[$_], $names->[$_] } 0 .. $#{$starts} );
	return;
}

# Characters that are one or two apart, and move equally far, make a run.
sub print_case {
	my ( $name,   $property ) = @_;
	my ( $starts, $maps )     = prop_invmap($property);
	my ( @runs,   @expansions );
	for my $i ( grep { $maps->[$_] } 0 .. $#{$starts} ) {
		my $map = $maps->[$i];
		if ( ref $map ) {
			push @expansions, sprintf '{0x%X, {%s}}', $starts->[$i], join ', ',
			  map { sprintf '0x%X', $_ } @{$map};
			next;
		}
		for my $c ( $starts->[$i] .. $starts->[ $i + 1 ] - 1 ) {
			my ( $run, $shift ) = ( $runs[-1], $map - $starts->[$i] );
			my $gap = $run ? $c - $run->[1] : 0;
			if ( $run && $run->[3] == $shift && ( $run->[0] == $run->[1] ? $gap <= 2 : $gap == $run->[2] ) ) {
				@{$run}[ 1, 2 ] = ( $c, $gap );
			}
			else {
				push @runs, [ $c, $c, 1, $shift ];
			}
		}
	}
	print_table( "CaseRun ${name}_runs[]", map { sprintf '{0x%X, 0x%X, %d, %d}', @{$_} } @runs );
	print_table( "Expansion ${name}_expansions[]", @expansions );
	return;
}

my $version = Unicode::UCD::UnicodeVersion();
print <<"END";
/*
 * unicode_table.h
 *		Facts from the Unicode Character Database $version, written by scripts/unicode.pl.
 */
/* clang-format off */
END
print_categories();
print_case( 'lower', 'Lowercase_Mapping' );
print_case( 'upper', 'Uppercase_Mapping' );
print_table( 'Block blocks[]',
	map { sprintf '{0x%X, 0x%X, "%s"}', $_->[0], $_->[1], $_->[2] =~ s/[ ]//gxr }
	sort { $a->[0] <=> $b->[0] } map { $_->[0] } values %{ charblocks() } );
