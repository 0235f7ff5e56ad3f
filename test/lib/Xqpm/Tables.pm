# The tables that generated statements read. Each has the columns id, grp, kind and doc, and the
# same SQL makes them with xqpm and without. A field's value follows from the row's id, so a
# statement can ask for one that exists.
package Xqpm::Tables;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Digest::MD5 qw(md5_hex);
use Exporter 'import';
use Xqpm::Random qw(chance pick weighted);

our @EXPORT_OK = qw(collection_sql common_sql field literal random_field random_table);

my @ODD_WORDS = ('R&amp;D', q{it's}, '"x"', q{'"}, "\xc3\xa9", ' x', '%_\\', 'x', 'X');

# name, weight, type, the value for an id as xpath() returns it, paths. The first path is the usual one.
my @FIELDS = map { { name => $_->[0], weight => $_->[1], type => $_->[2], value => $_->[3], paths => [ $_->@[ 4 .. $#$_ ] ] } } (
	[ k => 8, text => sub ($i) { "K$i" }, '/a/k/text()', '//k/text()', 'string(/a/k)', '/a/*[1]/text()', '/a/k/text() | /a/none' ],
	[ code => 2, text => sub ($i) { 'C' . $i % 50 }, '/a/@code', '//@code' ],
	[ tag => 3, text => sub ($i) { 'T' . $i % 7 }, '/a/t/text()', '/a/t[last()]/text()' ],
	[ s => 3, text => sub ($i) { 'S' . (1000 * $i + 1) }, '/a/i/s/text()', '//s/text()', '/a/i[c > 2]/s/text()' ],
	[ opt => 2, text => sub ($i) { $ODD_WORDS[ $i % @ODD_WORDS ] }, '/a/opt/text()' ],
	[ z => 1, text => sub ($i) { 'Z' . $i % 20 }, '/a/q:z/text()', '//q:*/text()' ],
	[ l => 1, text => sub ($i) { 'x' x 127 . $i % 16 }, '/a/l/text()' ],
	[ m => 1, text => sub ($i) { 'hello w' . $i % 30 . ' world' }, '/a/m/text()', 'normalize-space(/a/m)' ],
	[ pair => 2, text => sub ($i) { $i % 10 . "-K$i" }, 'concat(/a/g, "-", /a/k)' ],
	[ markup => 1, text => sub ($i) { "<k>K$i</k>" }, '/a/k' ],
	[ n => 6, int => sub ($i) { $i }, '/a/n/text()', '/a/@id', '//n/text()' ],
	[ g => 2, int => sub ($i) { $i % 10 }, '/a/g/text()' ],
	[ c => 2, int => sub ($i) { $i % 9 }, '/a/i/c/text()', '//c/text()' ],
	[ tags => 1, int => sub ($i) { $i % 4 }, 'count(/a/t)' ],
	[ p => 2, numeric => sub ($i) { $i / 4 }, '/a/p/text()' ],

	# v is a number, and path is XPath, only where kind is "n".
	[ kind => 0, text => sub ($i) { $i % 3 ? 'n' : 's' }, '/a/@kind' ],
	[ v => 0, text => sub ($i) { $i % 3 ? $i : "K$i" }, '/a/v/text()' ],
	[ path => 0, text => sub ($i) { $i % 3 ? "/a[n = $i]" : '/a[' } ]);
my %FIELD = map { $_->{name} => $_ } @FIELDS;

sub create ($name, $type = 'xml') { return "CREATE TABLE $name (id int PRIMARY KEY, grp int, kind text, doc $type)"; }

sub fill ($name, $where = 'true') { return "INSERT INTO $name SELECT * FROM source WHERE $where"; }

sub indexed ($name, $options = '', $type = 'xml')
{
	return (create($name, $type), fill($name), "CALL add_mis('$name', " . literal($options) . ')');
}

sub own_indexes ($name)
{
	return map { "CREATE INDEX ON $name $_" } '(grp)',
		q{(((xpath('/a/k/text()', doc))[1]::text))},
		q{(((xpath('/a/n/text()', doc))[1]::text::int))},
		q{(((xpath('/a/v/text()', doc))[1]::text::int)) WHERE kind = 'n'},
		q{USING gin ((xpath('/a/t/text()', doc)::text[]))},
		q{(id) WHERE (xpath('/a/g/text()', doc))[1]::text::int < 3},
		map { "(id) WHERE xpath_exists('$_', doc)" } '/a[n = 1]', '/a[n = 2]', '/a/opt';
}

# All the fields' usual paths, in several projections, of which one has a guard.
my $PROJECTIONS = q{projections = '/a/k | /a/n | /a/g | /a/@*, /a/*, /a/i[@no = "1"]/s, //k | //n | //s | //c | //@code'};

# name, weight, traits, SQL. A "text" table's doc needs a cast, and a "view" cannot be changed.
my @TABLES = (
	[ plain => 8, '', indexed('plain') ],
	[ texts => 3, 'text', indexed('texts', '', 'text') ],
	[ varchars => 1, 'text', indexed('varchars', '', 'varchar') ],
	[ bare => 2, '', create('bare'), fill('bare') ],
	[ own => 3, '', indexed('own'), own_indexes('own') ],
	[ own_only => 2, '', create('own_only'), fill('own_only'), own_indexes('own_only') ],
	[ no_values => 1, '', indexed('no_values', 'index_values = none') ],
	[ some_values => 2, '', indexed('some_values', q{index_values = 'g, t, @code'}) ],
	[ no_outlines => 1, '', indexed('no_outlines', 'outlines = off, max_edges = 0') ],
	[ structures => 1, '', indexed('structures', q{min_support = 0.2, max_edges = 3, structure_values = 'g, t'}) ],
	[ tuned => 1, '', indexed('tuned', q{properties = 'height, children, count(t)', patterns = '/a[n = g], /a/opt, /a[not(opt)]'}) ],
	[ partial => 1, '', create('partial'), fill('partial'), q{CALL add_mis('partial', '', 'kind = ''n''')} ],
	[ projected_texts => 1, 'text', indexed('projected_texts', $PROJECTIONS, 'text') ],

	# Pages that are all visible, and then some that are not.
	[
		projected => 8, '', indexed('projected', $PROJECTIONS), 'DELETE FROM projected WHERE id % 20 = 11', 'VACUUM projected',
		'DELETE FROM projected WHERE id = 13', 'UPDATE projected SET doc = s.doc FROM source AS s WHERE projected.id = 4 AND s.id = 7' ],

	# Segments from the build and from VACUUM, then pending and dead rows.
	[
		churned => 3, '', create('churned'), fill('churned', 'id % 8 < 6'), q{CALL add_mis('churned')},
		fill('churned', 'id % 16 = 6'), 'DELETE FROM churned WHERE id % 20 = 11', 'VACUUM churned',
		fill('churned', 'id % 16 IN (7, 14, 15)'), 'DELETE FROM churned WHERE id % 20 = 13',
		'UPDATE churned SET doc = s.doc FROM source AS s WHERE churned.id % 10 = 4 AND s.id = churned.id + 3' ],
	[
		parts => 3, '', create('parts') . ' PARTITION BY RANGE (id)',
		'CREATE TABLE parts_1 PARTITION OF parts FOR VALUES FROM (1) TO (6)',
		'CREATE TABLE parts_2 (doc xml, gone int, kind text, grp int, id int NOT NULL)', 'ALTER TABLE parts_2 DROP gone',
		'ALTER TABLE parts ATTACH PARTITION parts_2 FOR VALUES FROM (6) TO (50)',
		'CREATE TABLE parts_3 PARTITION OF parts DEFAULT PARTITION BY HASH (id)',
		(map { "CREATE TABLE parts_3$_ PARTITION OF parts_3 FOR VALUES WITH (MODULUS 2, REMAINDER $_)" } 0, 1),
		fill('parts'), q{CALL add_mis('parts_1', 'index_values = none')},
		"CALL add_mis('parts_2', ${\ literal($PROJECTIONS)})", map { "CALL add_mis('$_')" } qw(parts_30 parts_31 parts) ],
	[
		family => 2, '', create('family'),
		(map { "CREATE TABLE family_$_ (extra int, PRIMARY KEY (id)) INHERITS (family)" } 1, 2),
		fill('family', 'id % 4 < 2'), fill('family_1', 'id % 4 = 2'), fill('family_2', 'id % 4 = 3'),
		q{CALL add_mis('family')}, q{CALL add_mis('family_1')} ],
	[
		secured => 1, '', indexed('secured'), 'ALTER TABLE secured ENABLE ROW LEVEL SECURITY',
		q{CREATE POLICY numbers ON secured USING (xpath_exists('/a[@kind = "n"]', doc))} ],
	[ halves => 1, 'view', 'CREATE VIEW halves AS SELECT * FROM plain WHERE id % 2 = 0 UNION ALL SELECT * FROM own WHERE id % 2 = 1' ],
	[ converted => 1, 'view', 'CREATE VIEW converted AS SELECT id, grp, kind, doc::xml FROM texts' ],
	[ barrier => 1, 'view', q{CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM plain WHERE xpath_exists('/a[@kind = "n"]', doc)} ]);

my $ROUTINES = <<'SQL';
CREATE PROCEDURE add_mis(name text, options text = '', predicate text = '') LANGUAGE plpgsql AS $$
BEGIN
	IF EXISTS (SELECT FROM pg_am WHERE amname = 'mis') THEN
		EXECUTE concat(format('CREATE INDEX %s_mis ON %1$s USING mis (doc)', name),
			' WITH (' || nullif(options, '') || ')', ' WHERE ' || nullif(predicate, ''));
	END IF;
END $$;
CREATE FUNCTION same(x anyelement) RETURNS anyelement STABLE PARALLEL SAFE LANGUAGE plpgsql AS 'BEGIN RETURN x; END';
CREATE FUNCTION same_volatile(x anyelement) RETURNS anyelement LANGUAGE plpgsql AS 'BEGIN RETURN x; END';
CREATE FUNCTION to_int(x text) RETURNS int STABLE PARALLEL SAFE LANGUAGE plpgsql AS 'BEGIN RETURN x::int; END';
CREATE FUNCTION item_of(doc xml, path text) RETURNS text IMMUTABLE PARALLEL SAFE LANGUAGE sql
RETURN (xpath(path, doc, '{{q,urn:q}}'))[1]::text;
CREATE FUNCTION has(doc xml, path text) RETURNS boolean IMMUTABLE PARALLEL SAFE LANGUAGE sql
RETURN xpath_exists(path, doc);
CREATE FUNCTION value_of(doc xml, path text) RETURNS text IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql
AS $$ BEGIN RETURN (xpath(path, doc, '{{q,urn:q}}'))[1]; END $$;
CREATE FUNCTION exists_node(doc xml, path text) RETURNS int STRICT LANGUAGE sql
AS $$ SELECT CASE WHEN xpath_exists(path, doc) THEN 1 ELSE 0 END $$;
CREATE FUNCTION list_of(doc text, path text) RETURNS text[] IMMUTABLE PARALLEL SAFE LANGUAGE sql
AS $$ SELECT xpath(path, doc::xml, '{{q,urn:q}}')::text[] $$;
CREATE FUNCTION nodes(doc xml, path text) RETURNS SETOF xml IMMUTABLE PARALLEL SAFE LANGUAGE sql
AS $$ SELECT unnest(xpath(path, doc, '{{q,urn:q}}')) $$;
CREATE FUNCTION queried_nodes(doc xml, path text) RETURNS SETOF xml LANGUAGE plpgsql
AS $$ BEGIN RETURN QUERY SELECT unnest(xpath(path, doc, '{{q,urn:q}}')); END $$;
CREATE FUNCTION lines(doc xml) RETURNS TABLE (place int, s text, c int, k text) STRICT STABLE LANGUAGE sql
AS $$ SELECT * FROM XMLTABLE('/a/i' PASSING doc COLUMNS place FOR ORDINALITY, s text, c int, k text PATH '../k[1]') $$;
CREATE EXTENSION xml2;
CREATE ROLE reader IN ROLE pg_read_all_data, pg_write_all_data
SQL

sub literal ($text) { return q{'} . $text =~ s/'/''/gr . q{'}; }

sub field ($name) { return $FIELD{$name}; }

# Of a type that the pattern matches.
sub random_field ($types)
{
	return weighted(map { $_->{weight} => $_ } grep { $_->{weight} && $_->{type} =~ /^(?:$types)$/ } @FIELDS);
}

# Returns its name, and whether its documents are text.
sub random_table ($to_change)
{
	my $table = weighted(map { $_->[1] => $_ } grep { !$to_change || $_->[2] ne 'view' } @TABLES);
	return ($table->[0], $table->[2] eq 'text');
}

# Some are spelled so that the index cannot prove a match, or libxml2 has to read them.
sub document ($id, $size)
{
	my %v = map { $_->{name} => $_->{value}->($id) } @FIELDS;
	my $prolog = '';

	return pick('NULL', q{'<a/>'}, q{'<b><k>K1</k></b>'}) if $id > 8 && chance(0.04);
	$v{n} = pick(" $id ", "+$id", "0$id") if $id > 2 && chance(0.06);
	$v{k} = pick("<![CDATA[K$id]]>", "K<!-- -->$id", "&#75;$id", "K1</k><k>K$id", '') if chance(0.06);
	$prolog = pick('<?xml version="1.0"?>', '<!DOCTYPE a [<!ENTITY e "x">]>', '<!-- first -->') if chance(0.05);
	return literal(
		join '', qq{$prolog<a id="$id" kind="$v{kind}" code="$v{code}">},
		(map { "<$_>$v{$_}</$_>" } qw(k n g p v m), $id % 4 == 1 ? 'opt' : (), $id % 5 == 2 ? 'l' : ()),
		(map { '<t>T' . ($id + $_ - 1) % 7 . '</t>' } 1 .. $v{tags}),
		qq{<q:z xmlns:q="urn:q">$v{z}</q:z>},
		(map { sprintf '<i no="%d"><s>S%d</s><c>%d</c></i>', $_, 1000 * $id + $_, ($id + $_ - 1) % 9 } 1 .. $size->{items} - $id % 3),
		(map { my $part = $_; '<text>' . join(' ', map { md5_hex("$id.$part.$_") } 1 .. 30) . '</text>' } 1 .. $size->{padding_kb} // 0),
		'</a>');
}

# What all collections share. The tables to join with have a column for each field: "pool" has
# 10,000 rows, "many" 300, and "few" seven, with a duplicate and one of nulls.
sub common_sql
{
	my $row = sub ($id) { '(' . join(', ', $id, map { literal($_->{value}->($id)) } @FIELDS) . ')' };

	return (
		$ROUTINES,
		'CREATE TABLE pool (id int PRIMARY KEY, ' . join(', ', map { "$_->{name} $_->{type}" } @FIELDS) . ')',
		'INSERT INTO pool VALUES ' . join(', ', map { $row->($_) } 1 .. 10_000),
		'CREATE TABLE many AS SELECT * FROM pool WHERE id <= 300',
		'CREATE TABLE few AS SELECT pool.* FROM unnest(ARRAY[1, 2, 3, 5, 5, 9]) AS id JOIN pool USING (id)',
		'INSERT INTO few (id) VALUES (0)',
		'VACUUM ANALYZE pool, many, few');
}

# A schema with every table. Its size is a hash of rows, items (at most, in a document) and padding_kb.
sub collection_sql ($schema, $size)
{
	my $row = sub ($id) { sprintf '(%d, %d, %s, %s)', $id, $id % 10, literal($FIELD{kind}{value}->($id)), document($id, $size) };

	return (
		"CREATE SCHEMA $schema", "SET search_path = $schema, public", create('source'),
		'INSERT INTO source VALUES ' . join(', ', map { $row->($_) } 1 .. $size->{rows}),
		(map { $_->@[ 3 .. $#$_ ] } @TABLES),
		'ANALYZE ' . join(', ', qw(family_1 family_2), map { $_->[0] } grep { $_->[2] ne 'view' } @TABLES),
		'RESET search_path');
}

1;
