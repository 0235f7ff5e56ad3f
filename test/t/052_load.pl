# The client xqpm_load, as a user with no special rights; and of xqpm_split, what needs
# another database or a second session.
use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Encode qw(encode);
use File::Path qw(make_path);
use File::Basename qw(dirname);
use IO::Compress::Gzip qw(gzip);
use IO::Compress::Zip;
use Archive::Tar;
use IPC::Run qw(run);
use PostgreSQL::Test::Utils;
use Test::More;
use Xqpm::Server qw(start_server install sql error_of);
use Xqpm::Usage qw(usage);

my $node = start_server('load');
my $folder = PostgreSQL::Test::Utils::tempdir;
my $input = '';

sql($node, 'CREATE ROLE loader LOGIN; GRANT CREATE ON SCHEMA public TO loader');

sub save ($name, $bytes)
{
	make_path(dirname("$folder/$name"));
	append_to_file("$folder/$name", $bytes);
	return;
}

# Returns the exit status, and all that was printed.
sub load (@arguments)
{
	run([ 'xqpm_load', '-h', $node->host, '-p', $node->port, qw(-U loader -d postgres), @arguments ],
		'<', \$input, '>&', \my $printed, init => sub { chdir $folder });
	return ($? >> 8) . " $printed";
}

sub rows ($table, $columns = 'doc', $database = 'postgres')
{
	return sql($node, "SET client_encoding = UTF8; SELECT $columns FROM $table ORDER BY id", $database);
}

sub packed ($text)
{
	gzip(\$text, \my $bytes);
	return $bytes;
}

my $version = sql($node, q{SELECT extversion FROM pg_extension WHERE extname = 'xqpm'});
is(load('--version'), "0 xqpm_load (xqpm) $version\n", 'the version is that of the extension');
like(load('--help'), qr/^0 .*--record=RECORD/s, 'help');

my $books = qq{<r xmlns:p="urn:p"><p:book>\\.\n\\N\t&uuml;</p:book><x/><book k="\\"/></r>};
save('books.xml', encode('UTF-16', "\r\n$books"));
save('books.dtd', qq{<?xml version="1.0" encoding="ISO-8859-1"?><!ENTITY uuml "\xFC">});
is(load(qw(--create -t books -r book --dtd books.dtd books.xml)),
	"0 Loaded 2 records from 1 file into books.\n", 'a file with a DTD');
is(rows('books'), qq{<p:book xmlns:p="urn:p">\\.\n\\N\t\xC3\xBC</p:book>\n<book xmlns:p="urn:p" k="\\"/>},
	"COPY's special characters arrive as they were");

save('invalid.xml', '<!DOCTYPE a [<!ATTLIST a k (x|y|x) #IMPLIED><!ENTITY lt "x">]><a/>');
is(load(qw(--create -t invalid invalid.xml)),
	"0 Loaded 1 record from 1 file into invalid.\n", 'a DTD need not be valid, and libxml2 prints nothing');

# Every refusal leaves no table and no row.
save('late.xml', '<r>' . "<book/>\n" x 30_000 . '<book></r>');
save('legacy.xml', "<book>\x80</book>");
save('cut.xml.gz', substr packed('<book/>'), 0, -4);
save('none/notes.txt', '');
save('bad.dtd', "\n<!ENTITY>");
for my $case (
	[ 'late.xml', qr/late.xml, line 30001: Opening and ending tag mismatch/ ],
	[ 'books.xml', qr/books.xml, line 3: entity "uuml" is not declared.*--dtd/s ],
	[ 'legacy.xml', qr/line 1: byte 0x80 is not valid.*--encoding/s ],
	[ '-E ASCII//IGNORE legacy.xml', qr/is not known/ ],
	[ '--dtd bad.dtd books.xml', qr/bad.dtd, line 2: / ],
	[ '--dtd missing.dtd books.xml', qr/missing.dtd: could not open/ ],
	[ '--dtd books.dtd -r Book books.xml', qr/no element matches.*r \(1\), p:book \(1\), x \(1\)/s ],
	[ '-r book[1] books.xml', qr/--record: .* not valid at "\[1\]"/ ],
	[ 'cut.xml.gz', qr/could not unpack: it is damaged or cut short/ ],
	[ '--skip-bad late.xml', qr/no file could be loaded/ ],
	[ '--skip-bad books.xml missing.xml', qr/missing.xml: No such file/ ],
	[ 'none', qr/no file named \*.xml/ ],
	[ '', qr/no file or folder was given/ ])
{
	like(load(qw(--create -t refused -r book), split ' ', $case->[0]), qr/^1 .*$case->[1]/s, "refused: $case->[0]");
}
is(sql($node, q{SELECT to_regclass('refused')}), '', 'no table was left');
like(load(qw(-t refused books.xml)), qr/^1 .*no table refused.*--create/s, 'a table is created only on request');

$input = "<book>\x80</book>";
is(load(qw(-q --create -t piped -E windows-1252 -)) . rows('piped'), "0 <book>\xE2\x82\xAC</book>",
	'standard input, whole, in a given encoding');
$input = '';

save('tree/b.XML', '<r><book>2</book><book>3</book></r>');
save('tree/a/deep.xml.gz', packed('<book>1</book>'));
save('tree/c.xml', '<r>' . "<book/>\n" x 30_000 . '<book>&open;</book></r>');
save("tree/d\t\xFF'; \$(x).xml", '<book>&four;</book>');
save('tree/e.xml', '<book>&open;</book>');
save($_, 'not XML') for qw(tree/._b.xml tree/notes.txt);
save('tree.dtd', '<!ENTITY four "4"><!ENTITY open "<b>">');
symlink '..', "$folder/tree/a/up";
my @tree = qw(--create -t tree -r book --file-column file --dtd tree.dtd tree);
like(load(@tree), qr/^1 .*tree\/c.xml, line 30001.*--skip-bad/s, 'one bad file fails a folder');
like(load('--skip-bad', @tree), qr/^2 .*skipped tree\/c.xml.*skipped tree\/e.xml.*4 records from 3 files.* Skipped 2 files/s,
	'unless it is to be skipped');
is( rows('tree', 'file, doc'),
	join("\n", 'tree/a/deep.xml.gz|<book>1</book>', 'tree/b.XML|<book>2</book>', 'tree/b.XML|<book>3</book>',
		q{tree/d\x09\xFF'; $(x).xml|<book>4</book>}),
	'in the order of names, and with no row of a skipped file');

# Names are read as SQL reads them, and never run.
my $odd = '"Odd ""t""; DROP TABLE books"';
like(load('--create', '-t', "PUBLIC.$odd", '-c', '"My doc"', 'tree/b.XML'), qr/^0 /, 'quoted names');
like(load('-t', $odd, 'tree/b.XML'), qr/^0 /, 'the only xml column is the default');
is(rows($odd, '"My doc" IS DOCUMENT'), "t\nt", 'rows are appended');
like(load('--create', '-t', 'x; DROP TABLE books', 'tree/b.XML'), qr/^1 .*not a valid identifier/, 'SQL is no name');

sql($node, q{CREATE TABLE checked (id serial, doc xml CHECK (doc::text !~ '3'))});
like(load(qw(-t checked -r book tree/b.XML)), qr/^1 .*permission denied/, 'privileges hold');
sql($node, 'ALTER TABLE checked OWNER TO loader');
like(load(qw(--skip-bad -t checked -r book tree/a tree/b.XML)), qr/^1 .*b.XML: .*check constraint/,
	'a row that the table refuses is not skipped');
is(rows('checked'), '', 'and nothing stays');

# Loads into a new table. Returns the exit status, what was printed, and the rows.
sub loaded (@arguments)
{
	state $count = 0;
	my $table = 'export' . ++$count;
	my $printed = load('--create', '-t', $table, qw(--file-column file), @arguments);
	return $printed if $printed =~ /^1/;
	return $printed . rows($table, 'file, left(doc::text, 200)');
}

sub zipped (%members)
{
	my ($zip, $bytes);
	for my $name (sort keys %members)
	{
		my @options = (Name => $name, Method => 0, Efs => 1);
		$zip ? $zip->newStream(@options) : ($zip = IO::Compress::Zip->new(\$bytes, @options));
		$zip->print($members{$name});
	}
	$zip->close;
	return $bytes;
}

sub tarred (%members)
{
	my $tar = Archive::Tar->new;
	$tar->add_data($_, $members{$_}) for sort keys %members;
	return $tar->write;
}

sub stored_gzip ($text)
{
	gzip(\$text, \my $bytes, Level => 0);
	return $bytes;
}

my $orders = qq{<?xml version="1.0"?>\n<orders><order/></orders>\n};
my $row = '<orders><order/></orders>';
my $tar = tarred('a.xml' => $orders, 'b.xml' => $orders);
my $nested = $orders;
$nested = zipped('n.xml' => $nested) for 1 .. 5;
run([ 'xz', '-0' ], \$tar, \my $xz);
my %exports = (
	'export.zip' => zipped('a.xml' => $orders, 'b.xml' => $orders),
	'export.tar.gz' => packed($tar),
	'export.txz' => $xz,
	'names.zip' => zipped('../up.xml' => '<a/>', '__MACOSX/._a.xml' => "\0", "\xC3\xA9.xml.gz" => packed('<b/>'), 'notes.txt' => ''),
	'none.zip' => zipped('notes.txt' => ''),
	'nested.zip' => $nested,
	'changed.zip' => zipped('a.xml' => '<a>right</a>', 'b.xml' => '<b/>') =~ s/right/wrong/r,
	'changed.xml.gz' => stored_gzip('<a>right</a>') =~ s/right/wrong/r,
	'changed.tgz' => stored_gzip(tarred('a.xml' => '<a>right</a>', 'b.txt' => 'x' x 300_000)) =~ s/right/wrong/r,
	'lines.xml' => "<event/>\n<event/>\n",
	'empty.xml' => '',
	'fragment.xml' => qq{<?xml version="1.0" encoding="latin1"?>caf\xE9 <b>x</b>},
	'dtd/latin.ent' => '<!ENTITY uuml "&#252;">',
	'dtd/main.dtd' => '<!ENTITY % l SYSTEM "latin.ent">%l;<!ATTLIST a xmlns:xlink CDATA #FIXED "http://www.w3.org/1999/xlink">',
	'dtd/deep.dtd' => '<!ENTITY % l SYSTEM "sub/a%20b.mod">%l;<!ENTITY % u SYSTEM "urn:x/last.ent">%u;',
	'dtd/sub/a b.mod' => '<!-- R&D --><!ENTITY % on "INCLUDE"><![%on;[<!ENTITY % n SYSTEM "near.ent">%n;]]>',
	'dtd/sub/near.ent' => qq{<?xml encoding="ISO-8859-1"?><!ENTITY near "\xE9">},
	'dtd/last.ent' => '<!ENTITY last "z">',
	'dtd/out.dtd' => qq{<!ENTITY % a SYSTEM "../outside.ent">%a;<!ENTITY % b SYSTEM "link.ent">%b;<!ENTITY % c SYSTEM "$folder/outside.ent">%c;},
	'dtd/broken.dtd' => '<!ENTITY % m SYSTEM "broken.mod">%m;',
	'dtd/broken.mod' => "\n\n<!ENTITY>",
	'dtd/loop.dtd' => '<!ENTITY % m SYSTEM "loop.dtd">%m;',
	'outside.ent' => '<!ENTITY uuml "outside">',
	'entity.xml' => '<!DOCTYPE a SYSTEM "main.dtd"><a>&uuml;</a>',
	'own.xml' => '<!DOCTYPE a [<!ENTITY % l SYSTEM "last.ent">%l;]><a>&last;</a>',
	'three.xml' => '<a>&uuml;&near;&last;</a>',
	'fixed.xml' => '<!DOCTYPE a SYSTEM "main.dtd"><a xlink:href="f" xlink:role="r"/>',
	(map { ("maps/f.$_" => $orders) } qw(xml kml gpx)),
	'control.xml' => "<r><a>1</a>\n<a>x\x0by</a><a>3</a></r>",
	'iri.xml' => qq{<r xmlns="http://example.com/donn\xC3\xA9es"/>},
	'id.xml' => '<r xml:id="1"/>',
	'scan.xml' => '<r>' . 'A' x 12_000_000 . '</r>',
	'label.xml' => qq{<?xml version="1.0" encoding="ISO-8859-1"?><a>caf\xC3\xA9</a>},
	'list.xml' => '<rss><channel><title/>' . ('<item>' . 'x' x 1_000 . '</item>') x 1_000 . '</channel></rss>');
save($_, $exports{$_}) for keys %exports;
symlink '../outside.ent', "$folder/dtd/link.ent";
for my $case (
	(map { [ $_, qr/^0 Loaded 2 records from 2 files.*\n$_:a.xml\|$row\n$_:b.xml\|$row\z/ ] } qw(export.zip export.tar.gz export.txz)),
	[ 'names.zip', qr/^0 .*passed over 1 file .*notes.txt.*\nnames.zip:..\/up.xml\|<a\/>\nnames.zip:\xC3\xA9.xml.gz\|<b\/>\z/s ],
	[ 'none.zip', qr/^1 .*no file named \*.xml in the archive/ ],
	[ 'nested.zip', qr/^1 .*nested more than 4 deep/ ],
	[ '--skip-bad changed.zip', qr/^2 .*skipped changed.zip:a.xml: could not unpack.*file\.\nchanged.zip:b.xml\|<b\/>\z/s ],
	[ 'changed.xml.gz', qr/^1 .*damaged/ ],
	[ '--skip-bad changed.tgz id.xml', qr/^2 .*skipped changed.tgz: .*damaged.*Loaded 1 record.*file\.\nid.xml[^\n]*\z/s ],
	[ 'lines.xml', qr/^0 Loaded 2 records from 1 file.*\nlines.xml\|<event\/>\nlines.xml\|<event\/>\z/ ],
	[ 'empty.xml', qr/^1 .*file is empty/ ],
	[ 'fragment.xml', qr/^1 .*--as-is/s ],
	[ '--as-is fragment.xml empty.xml', qr/^0 .*\nfragment.xml\|caf\xC3\xA9 <b>x<\/b>\nempty.xml\|\z/ ],
	[ '--dtd dtd/main.dtd entity.xml', qr/^0 Loaded.*\nentity.xml\|<a>\xC3\xBC<\/a>\z/ ],
	[ '--dtd dtd/main.dtd fixed.xml', qr/^0 Loaded.*\nfixed.xml\|<a xmlns:xlink="http:[^"]*" xlink:href="f" xlink:role="r"\/>\z/ ],
	[ '--dtd outside.ent --dtd dtd/main.dtd --dtd dtd/deep.dtd three.xml', qr/^0 Loaded.*\n.*<a>\xC3\xBC\xC3\xA9z<\/a>\z/ ],
	[ '--dtd dtd/out.dtd entity.xml', qr/^1 (?:.*is left out){3}.*"uuml" is not declared/s ],
	[ '--dtd dtd/main.dtd own.xml', qr/^1 .*"last" is not declared/ ],
	[ '--dtd dtd/broken.dtd id.xml', qr/^1 .*line 3 of the module "broken.mod"/s ],
	[ '--dtd dtd/loop.dtd id.xml', qr/^1 .*refer to themselves/ ],
	[ 'maps', qr/^0 .*passed over 2 files.*--include='\*.gpx'.*Loaded 1 record/s ],
	[ '--include *.KML --include *.gpx maps', qr/^0 Loaded 3 records/ ],
	[ '-r a control.xml', qr/^1 .*line 2.*--drop-control/s ],
	[ '--skip-bad -r a control.xml', qr/^2 .*record of control.xml, line 2: .*U\+000B.*1 record\.\n[^\n]*>1<\/a>\n[^\n]*>3<\/a>\z/s ],
	[ '--drop-control -r a control.xml', qr/^0 Loaded 3 records.*Dropped 1 control character\..*<a>xy<\/a>/s ],
	[ 'iri.xml id.xml scan.xml', qr/^0 .*iri.xml, line 1.*id.xml, line 1.*Loaded 3 records/s ],
	[ 'label.xml', qr/^0 .*looks like UTF-8.*-E UTF-8/s ],
	[ '-E UTF-8 label.xml', qr/^0 Loaded.*\n.*caf\xC3\xA9</ ],
	[ 'list.xml', qr/^0 .*list of 1001 elements such as "item".* -r\./s ],
	[ '--resume -', qr/^1 .*standard input/ ])
{
	like(loaded(split ' ', $case->[0]), $case->[1], "export: $case->[0]");
}
ok(!-e "$folder/../up.xml" && !-e "$folder/a.xml", 'nothing is unpacked');
$input = $orders x 2;
like(loaded(qw(-r order -)), qr/^0 Loaded 2 records/, 'joined documents in a pipe');
$input = $exports{'export.zip'};
like(loaded('-'), qr/^0 Loaded 2 records from 2 files/, 'an archive in a pipe');
$input = '';

my @resume = qw(--create -t resumed --file-column file --resume lines.xml part.zip export.tar.gz);
save('part.zip', zipped('a.xml' => '<a/>', 'b.xml' => '<b/><b>'));
like(load(@resume) . rows('resumed', 'file'), qr/^1 .*again\.\nlines.xml\nlines.xml\npart.zip:a.xml\z/s,
	'a load that can be resumed keeps the whole files before an error');
unlink "$folder/part.zip";
save('part.zip', zipped('a.xml' => '<a/>', 'b.xml' => '<b/><b/>'));
is(load(@resume), "0 Loaded 4 records from 3 files into resumed. Found 2 files already there.\n", 'goes on from there');
is(load(@resume) . sql($node, 'SELECT count(*) FROM resumed'),
	"0 Loaded 0 records from 0 files into resumed. Found 5 files already there.\n7", 'and loads nothing twice');
like(load(qw(-t resumed --resume id.xml)), qr/^1 .*needs --file-column/, 'which needs the names');

my $manual = slurp_file("$ENV{XQPM_MANUAL}/docs/xqpm_load.1") =~ s/\\-/-/gr;
my $page = slurp_file("$ENV{XQPM_MANUAL}/docs/loading.md");
is(join(' ', grep { $manual !~ /$_/ || ($page !~ /$_/ && !/dbname|host|port|user|password|version|help/) } load('--help') =~ /(--[a-z-]+)/g),
	'', 'the man page and the manual have every option');

# More than one COPY, and more than the memory that the client is allowed.
{
	my $record = '<book>' . 'x' x 1_000 . "</book>\n";
	my $other = '<skip>' . 'x' x 1_000 . "</skip>\n";

	$input = '<r>' . ($record . $other x 2) x 35_000 . '</r>';
	run([ 'sh', '-c', 'ulimit -d 20000; exec "$@"', 'sh', qw(xqpm_load --create -t large -r book -d), $node->connstr('postgres'), '-' ],
		'<', \$input, '>&', \my $printed);
	like($printed, qr/^100 MB, \d+ records, .*^Loaded 35000 records/ms, '106 MB go through 20 MB, with progress');
	is(sql($node, 'SELECT count(*), sum(length(doc::text)) FROM large'), '35000|35455000', 'every record arrived');
	$input = '';
}

# Stock xpath() finds the same text in any database, from the client as from the function.
my $accents = "<r><a k='\xC3\xA9'>\xE2\x82\xAC<![CDATA[<\xC3\xA9]]></a><a><\xC3\xA9>\xE2\x82\xAC</\xC3\xA9></a></r>";
my $hex = unpack 'H*', $accents;
save('accents.xml', $accents);
save('greek.xml', "<\xCE\xB1/>");
for my $encoding (qw(LATIN1 EUC_JP SQL_ASCII))
{
	sql($node, "CREATE DATABASE \"$encoding\" OWNER loader ENCODING $encoding TEMPLATE template0");
	install($node, $encoding);
	like(load('-d', $encoding, qw(--create -t t -r a accents.xml)), qr/^0 /, "$encoding: the client");
	sql($node, "INSERT INTO t (doc) SELECT xqpm_split('\\x$hex', 'a')", $encoding);

	# It compares and returns UTF-8, so only ASCII can be asked of it everywhere.
	is( rows('t', q{xpath('concat(string-length(/a), string-length(name(/a/*)), /a/@k = substring(/a, 3))', doc)}, $encoding),
		join("\n", ('{30true}', '{11false}') x 2),
		"$encoding: stock reads the characters");
	is(sql($node, 'SELECT count(DISTINCT doc::text) FROM t', $encoding), 2, "$encoding: client and function agree");
}
is(rows('t', 'doc', 'LATIN1'),
	join("\n", ('<a k="&#233;">&#8364;&lt;&#233;</a>', "<a><\xC3\xA9>&#8364;</\xC3\xA9></a>") x 2),
	'outside UTF-8, text is written with references');
like(load(qw(-d LATIN1 -t t greek.xml)), qr/^1 .*no equivalent in encoding "LATIN1"/, 'a name that cannot be stored');
like(($node->psql('LATIN1', q{SELECT xqpm_split('<r><\316\261/></r>', 'a')}))[2], qr/elements: r \(1\), &#x3B1; \(1\)/,
	'a message that names one');

# Without the timeout, this would write 400 GB.
my $endless = q{convert_to('<r xmlns="urn:' || repeat('x', 1000000) || '">' || repeat('<a/>', 400000) || '</r>', 'UTF8')};
like(error_of($node, "SET temp_file_limit = '5GB'; SET statement_timeout = 200; SELECT count(*) FROM xqpm_split($endless, 'a')"),
	qr/57014/, 'the function can be cancelled');

SKIP:
{
	skip 'there is no /proc to tell the memory of a process', 2 unless -r "/proc/$$/status";

	# libxml2 holds both entities, and is inside one when the row is refused.
	my $used = usage(
		$node, q{SET work_mem = 64; SET temp_file_limit = 0}, q{
		DO $$ DECLARE
			file bytea := '<!DOCTYPE r [<!ENTITY e "<a>' || repeat('x', 500000) || '</a>">]><r>&e;&e;</r>';
		BEGIN
			FOR i IN 1..100 LOOP
				BEGIN
					PERFORM xqpm_split(file, 'a', '<!ENTITY d "' || repeat('x', 500000) || '">');
					RAISE 'not refused';
				EXCEPTION WHEN configuration_limit_exceeded THEN
				END;
			END LOOP;
		END $$});
	is($used->{printed}, '', 'an error while a row is stored keeps its SQLSTATE');
	cmp_ok($used->{mb}, '<', 25, "and frees libxml2's memory");
}

done_testing();
