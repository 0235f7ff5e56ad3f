# Damage to an index is reported by xqpm_verify, and by a scan that meets it, with the advice
# to REINDEX. Nothing crashes or loops, even if the checksums have been made to match.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Test::More;
use Xqpm::IndexFile;
use Xqpm::Server qw(start_server sql error_of is_sound logged);

my $node = start_server('damage', 'shared_buffers = 1MB');
my $forgeries = $ENV{XQPM_FORGERIES} // 150;
my $no_tid = pack 'S3', 0xFFFF, 0xFFFF, 0;

# Up to the flags of the skeletons' list, and into the first skeleton's first hole.
my $skeleton_flags = qr/\x15\0\0.[\x80-\xFF].(?=\x07)/s;
my $first_hole = qr/<order><total>\x7F/;

# name => what is done to the file, what xqpm_verify says, whether scans must notice
my %cases = (
	segment_byte => [ sub ($f) { $f->spoil($f->place('segment', -3), 'x') }, 'wrong checksum', 1 ],
	tid_byte => [ sub ($f) { $f->spoil($f->place('segment', 3), 'x') }, 'wrong checksum', 1 ],
	pending_byte => [ sub ($f) { $f->spoil($f->place('open', -3), '!') }, 'wrong checksum', 1 ],
	config_byte => [ sub ($f) { $f->spoil($f->place('config', 0), '!') }, 'wrong checksum', 1 ],
	meta_byte => [ sub ($f) { $f->spoil(60, '!') }, 'invalid metapage', 1 ],
	zeroed_meta => [ sub ($f) { $f->spoil(0, "\0" x 8192) }, 'invalid metapage', 1 ],
	zeroed_page => [ sub ($f) { $f->spoil($f->place('segment', 0) - 24, "\0" x 8192) }, 'wrong header or stamp', 1 ],
	misplaced_page => [
		sub ($f) { $f->spoil($f->place('segment', 0) - 24, $f->get($f->place('segment', 8142) - 24, 8192)) },
		'wrong header or stamp', 1
	],
	page_header => [ sub ($f) { $f->spoil($f->place('segment', 0) - 24, "\xFF" x 24) }, 'invalid page', 1 ],
	cut_file => [ sub ($f) { $f->cut($f->place('segment', -1)) }, 'could not read block', 1 ],
	newer_format => [ sub ($f) { $f->forge(28, pack 'L', 99) }, 'has format version 99', 1 ],
	endless_extent => [ sub ($f) { $f->forge($f->run('segment')->{entry} + 40, "\xFF" x 4) }, 'invalid metapage', 1 ],
	wrong_option => [ sub ($f) { $f->forge($f->place('config', 13), '@') }, 'invalid value for index_values', 1 ],
	wrong_root => [ sub ($f) { $f->forge($f->place('segment', -26), "\x7F") }, 'out of bounds', 1 ],
	wrong_count => [ sub ($f) { $f->forge($f->place('segment', -8), pack 'Q', 7) }, 'wrong count of documents', 1 ],
	shared_page =>
	  [ sub ($f) { $f->forge($f->run('open')->{entry} + 40, pack 'L', 2) }, 'two runs share a page', 1 ],
	removed_entry => [ sub ($f) { $f->forge($f->place('segment', 6 * 4), $no_tid) }, 'row \(0,5\) has no entry' ],
	swapped_entries => [
		sub ($f) { $f->forge($f->place('segment', 0), pack 'S*', 0, 0, 2, 0, 0, 1) },
		'row \(0,1\) has wrong keys'
	],
	entry_for_null =>
	  [ sub ($f) { $f->forge($f->place('segment', 6 * 9), pack 'S3', 0, 0, 11) }, 'row \(0,11\) has wrong keys' ],
	entry_past_table =>
	  [ sub ($f) { $f->forge($f->place('segment', 6 * 9), pack 'S3', 0, 999, 1) }, 'row \(999,1\), past the end' ],
	wrong_signature => [ sub ($f) { $f->forge($f->place('open', 12), "\0" x 8) }, 'wrong signature' ],
	projected_byte => [ sub ($f) { $f->spoil($f->after($first_hole), '!') }, 'wrong checksum', 1 ],
	projected_hole => [ sub ($f) { $f->forge($f->after($first_hole), '!') }, 'has wrong keys', 1 ],
	projected_column => [ sub ($f) { $f->forge($f->after($first_hole), '0') }, 'has wrong keys', 1 ],
	projected_markup => [ sub ($f) { $f->forge($f->after($first_hole) - 3, '!') }, 'has wrong keys', 1 ],
	projected_unshared => [ sub ($f) { $f->forge($f->after($skeleton_flags), "\3") }, 'is damaged|corrupt', 1 ],
	projected_bare => [ sub ($f) { $f->forge($f->after($skeleton_flags), "\6") }, 'invalid flags', 1 ],
	projected_config => [ sub ($f) { $f->forge($f->place('config', -1), '!') }, 'invalid configuration', 1 ],);

# A segment with a dead row and a null among its first, and some pending rows. Where there are
# projections, there is little else.
sub create_table ($name)
{
	my $options = $name =~ /projected/ ? q{WITH (projections = '/order/total, //gift', index_values = none, words = none)} : 'WITH (max_edges = 4)';

	return qq{
		CREATE TABLE $name AS TABLE source;
		CREATE INDEX ${name}_index ON $name USING mis (doc) $options;
		CALL fill('$name', 201, 210);
		DELETE FROM $name WHERE id = 10;
		SELECT pg_relation_filepath('${name}_index');};
}

# For each table, a function of its index's file.
sub damage (%change)
{
	my @names = sort keys %change;
	my @paths = split /\n/, sql($node, join '', map { create_table($_) } @names);

	$node->stop;
	for my $i (0 .. $#names)
	{
		my $file = Xqpm::IndexFile->new($node->data_dir . "/$paths[$i]");

		$change{ $names[$i] }->($file);
		$file->save;
	}
	$node->start;
	return;
}

sql(
	$node, q{
	CREATE TABLE source AS SELECT id, CASE WHEN id <> 11 THEN document(id, 2) END AS doc FROM generate_series(1, 200) AS id;
	CREATE PROCEDURE check_scans(target regclass) LANGUAGE plpgsql AS $$
	DECLARE
		query text := format($q$SELECT array_agg(concat(xpath('/order/total', doc), xpath('//gift/to', doc),
			xpath_exists('/order/total', doc)) ORDER BY id) FROM %s$q$, target);
	BEGIN
		CALL check_answers(target);
		IF target::text ~ 'projected' AND plain_answer(query) IS DISTINCT FROM stock_answer(query) THEN
			RAISE 'wrong answer from projections';
		END IF;
	END $$});

damage((map { $_ => $cases{$_}[0] } keys %cases), intact => sub ($f) { $f->forge(24, $f->get(24, 1)) });
is_sound($node, 'intact', 'the test computes checksums as the index does');
for my $name (sort keys %cases)
{
	my (undef, $message, $scans_notice) = @{ $cases{$name} };
	my $report = qr/ERROR: +(?:XX00[12]|0A000).*HINT: .*REINDEX/s;
	my $error = error_of($node, "SELECT xqpm_verify('$name')");

	like($error, qr/(?=.*$message)$report/s, "$name: xqpm_verify reports it");
	like(error_of($node, "CALL check_scans('$name')"), $report, "$name: a scan reports it") if $scans_notice;
	is(error_of($node, "REINDEX TABLE $name; CALL check_scans('$name'); SELECT xqpm_verify('$name')"),
		'', "$name: REINDEX mends it");
}

# A backend computes the checksum of a page only once for its scans. A merge must do so again,
# or it would pass later damage on under a new checksum.
{
	my $path = sql($node, create_table('laundered') . 'CHECKPOINT');
	my $session = $node->background_psql('postgres', on_error_stop => 0);
	my $file = Xqpm::IndexFile->new($node->data_dir . "/$path");

	$session->query_safe(q{SELECT xqpm_verify('laundered')});
	$file->spoil($file->place('segment', 3), 'x');
	$file->save;
	sql($node, 'CREATE TABLE flood (n int) WITH (fillfactor = 10); INSERT INTO flood SELECT generate_series(1, 50000)');
	$session->query(q{CALL add_segments('laundered', 301, 310)});
	like($session->{stderr}, qr/wrong checksum/, 'a merge checks pages that its backend has seen before');
	$session->quit;
}

# The list of null documents is given a payload, and then merged with one that has none.
damage(mixed => sub ($f) { $f->forge($f->after(qr/\0\x01\x13\x04\x01(?=\0\0\x0A)/), "\x01\x0A\x03") });
like(
	error_of(
		$node, q{INSERT INTO mixed VALUES (0, NULL); CALL fill('mixed', 301, 800); DELETE FROM mixed WHERE id > 100; VACUUM mixed}),
	qr/XX002.*lists of different kinds/s,
	'a merge joins only lists of one kind');

# One byte of each index is changed, past the checksum. Either that is reported, or it does no harm.
srand($ENV{XQPM_SEED} // 1);
damage(
	map {
		my $kind = (qw(segment segment segment segment open config))[ $_ % 6 ];
		my $projected = $_ % 5 == 0;

		($projected ? 'forged_projected_' : 'forged_') . $_ => sub ($f) {
			my $at = $f->place($kind, $projected && $kind eq 'segment' ? -1 - int rand 1500 : int rand 1e9);

			$f->forge($at, $f->get($at, 1) ^. chr(rand() > 0.5 ? 1 << rand 8 : 1 + rand 255));
		}
	} 1 .. $forgeries);
sql(
	$node, q{
	CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
	BEGIN
		EXECUTE statement;
		RETURN 'passed';
	EXCEPTION
		WHEN index_corrupted THEN RETURN 'reported';
		WHEN raise_exception OR invalid_xml_document THEN RETURN 'wrong';
		WHEN OTHERS THEN
			-- A forged TID fails only when the table is asked for it.
			RETURN CASE WHEN SQLERRM ~ 'could not (open file|read block)|offset out of range' THEN 'wrong' ELSE SQLERRM END;
	END $$;
	-- Inspecting an index makes a segment of the rows that wait to enter it.
	CREATE FUNCTION merge_all(name regclass) RETURNS void LANGUAGE plpgsql AS $$
	BEGIN
		FOR n IN 1..8 LOOP
			CALL fill(name, 1, 170);
			PERFORM xqpm_index_info(name);
		END LOOP;
	END $$;
	CREATE TABLE outcomes AS
	SELECT name, outcome(format('SELECT xqpm_verify(%L)', name)) AS verify,
		outcome(format('CALL check_scans(%L)', name)) AS scan,
		outcome(format('SELECT xqpm_index_info(%1$L), xqpm_index_structures(%1$L)', name)) AS inspect,
		outcome(format('SELECT merge_all(%L)', name)) AS merge
	FROM (SELECT relname::text FROM pg_class WHERE relname ~ '^forged_(projected_)?\d+$') AS tables (name)});
is( sql(
		$node, q{SELECT * FROM outcomes WHERE verify = 'passed' AND scan <> 'passed'
			OR NOT ARRAY[verify, inspect, merge] <@ '{passed,reported}' OR scan NOT IN ('passed', 'reported', 'wrong')}),
	'',
	'what xqpm_verify passes gives right answers, and every error says that the index is damaged');
cmp_ok(sql($node, "SELECT count(*) FROM outcomes WHERE $_ = 'reported'"), '>', 0, "some forgeries stop a $_")
  for qw(verify scan merge);
unlike(logged($node), qr/terminated by signal|TRAP/, 'nothing crashed');

done_testing();
