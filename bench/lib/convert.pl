#!/usr/bin/env perl
# Turns documents, one a line in hexadecimal, into what a peer loads.
#
#   convert.pl tar    an archive with a file for each, for BaseX
#   convert.pl json   rows for COPY into a jsonb column
#
# An element becomes an object: "@name" for an attribute, "#" for its text, and for each
# name of a child element the child, or an array if there are several. Prefixes are dropped.
use v5.28;
use warnings;
use experimental 'signatures';

use JSON::XS;
use XML::LibXML;

sub object ($element)
{
	my (%object, %children);
	for my $attribute (grep { $_->nodeType == XML_ATTRIBUTE_NODE } $element->attributes)
	{
		$object{ '@' . $attribute->localname } = $attribute->value;
	}
	push @{ $children{ $_->localname } }, object($_) for $element->getChildrenByTagName('*');
	$object{$_} = @{ $children{$_} } > 1 ? $children{$_} : $children{$_}[0] for keys %children;
	$object{'#'} = $element->textContent unless %children;
	return \%object;
}

# Archive::Tar would hold the whole archive in memory.
sub tar_entry ($name, $bytes)
{
	my $header = pack 'a100 a8 a8 a8 a12 a12 A8 a356', $name, '0000644', '0000000', '0000000',
		sprintf('%011o', length $bytes), '0' x 11, '', '0';
	substr $header, 148, 7, sprintf "%06o\0", unpack '%32C*', $header;
	return $header . $bytes . "\0" x (-length($bytes) % 512);
}

my $as_tar = shift eq 'tar';
my $json = JSON::XS->new->utf8;
my $parser = XML::LibXML->new(no_network => 1, load_ext_dtd => 0, expand_entities => 0);
while (my $line = <>)
{
	chomp $line;
	my $bytes = pack 'H*', $line;
	if ($as_tar)
	{
		print tar_entry("$..xml", $bytes);
		next;
	}
	my $root = $parser->parse_string($bytes)->documentElement;
	say $json->encode({ $root->localname => object($root) }) =~ s/\\/\\\\/gr;
}
print "\0" x 1024 if $as_tar;
