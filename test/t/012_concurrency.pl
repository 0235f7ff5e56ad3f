# Writers, VACUUM and concurrent builds at once, with readers that compare the index with stock
# PostgreSQL in one snapshot. XQPM_TRANSACTIONS makes the run longer.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Test::More;
use Xqpm::Load qw(create_table start_load end_load);
use Xqpm::Server qw(start_server sql info is_sound logged);

my $node = start_server('concurrency', "autovacuum = on\nautovacuum_naptime = 1\nlog_autovacuum_min_duration = 0");
my $transactions = $ENV{XQPM_TRANSACTIONS} // 250;

create_table($node);
is(end_load(start_load($node, "-c 6 -t $transactions", qw(writers readers))), '', 'writers and readers');
cmp_ok(info($node, 't', 'inserted_since_build'), '>', 10 * $transactions, 'the rows went through the index');
is_sound($node, 't', 'the index is sound');

# With segments so small, and so small a metapage, the list of runs is in a directory.
sql($node, q{LOAD 'xqpm'; ALTER SYSTEM SET xqpm.debug_scale = 4096});
$node->reload;
is(end_load(start_load($node, "-c 6 -t $transactions", qw(writers readers builders))), '', 'and concurrent builds');
is_sound($node, 't', 'the index is sound');
unlike(logged($node), qr/deadlock/, 'no deadlock');

sql($node, 'ALTER SYSTEM SET autovacuum = off');
$node->restart;
sql($node, 'VACUUM (INDEX_CLEANUP on) t');
is(info($node, 't', 'documents'), sql($node, 'SELECT count(*) FROM t'), 'VACUUM leaves one entry for each row');

done_testing();
