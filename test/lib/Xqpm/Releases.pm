# The earlier releases, as test/releases lists them.
package Xqpm::Releases;

use v5.28;
use warnings FATAL => 'all';

use Exporter qw(import);
use File::Basename qw(dirname);
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(releases);

my @releases = slurp_file(dirname(__FILE__) . '/../../releases') =~ /^(\d\S*) /mg;

sub releases
{
	return @releases;
}

1;
