# The forms of SQL that Xqpm::Statements puts together. To cover a new one, add a line.
#
# A line has a weight and a template. Each use of a template draws one field of the documents (see
# Xqpm::Tables), of the type that a condition's line gives. The names in braces are explained in
# Xqpm::Statements. What only xqpm understands is written <<<for xqpm|||for stock>>>.
package Xqpm::Forms;

use v5.28;
use warnings FATAL => 'all';

use Exporter 'import';

our @EXPORT_OK = qw(@CONDITIONS @CONNECTIVES @GUARDED_JOINS @JOINS @OUTPUTS @PATHS @STATEMENTS);

# Paths that are true of some documents.
our @PATHS = (
	[ 4, '/a[k = "{raw:k}"]' ],
	[ 3, '/a[n = {raw:n}]' ],
	[ 2, '/a[n = 1]' ],
	[ 2, '/a[n = 2]' ],
	[ 2, '/a[n < {raw:n}]' ],
	[ 2, '//i[s = "{raw:s}"]' ],
	[ 1, '/a/i[c = {raw:c}][@no = 1]/s' ],
	[ 2, '/a[g = {raw:g}][t]' ],
	[ 1, '/a[t = "{raw:tag}" or @code = "{raw:code}"]' ],
	[ 2, '/a/opt' ],
	[ 1, '/a[not(opt)]' ],
	[ 1, '/a' ],
	[ 1, '/a/none' ],
	[ 1, '//*[contains(., "hello")]' ],
	[ 1, '/a[contains(m, "w{raw:g} ")]' ],
	[ 1, '/a[starts-with(k, "{raw:k}")]' ],
	[ 1, '/a[count(t) > 1]' ],
	[ 1, '/a[n = g]' ],
	[ 1, '/a[n mod 7 = {raw:tags}]' ],
	[ 1, '/a[l = "{raw:l}"]' ],
	[ 1, '/a[g = {raw:g}] | //opt' ],
	[ 1, '//*[local-name() = "z"][. = "{raw:z}"]' ],
	[ 1, '//s[. = "{raw:s}"]/../following-sibling::i' ],
	[ 1, '/a/k = "{raw:k}"' ],
	[ 1, '/a[not(lang("en"))][g = {raw:g}]' ]);

# Conditions on one row, after the type of their field.
our @CONDITIONS = (
	[ 14, any => '{exists}' ],
	[ 2, any => q{{exists} = 't'} ],
	[ 2, any => '{exists} IS TRUE' ],
	[ 3, any => 'XMLEXISTS(({predicate}) PASSING BY REF ({doc}))' ],
	[ 1, any => 'has({doc}, {predicate})' ],
	[ 1, any => q{<<<{doc} @? '/a[g < 4]'::xmlpath|||xpath_exists('/a[g < 4]', {doc})>>>} ],
	[ 2, any => q{xpath_exists('/a[k = "' || {value:k} || '"]', {doc})} ],
	[ 2, any => q{xpath_exists(format('/a[n = "%s"]', {value:n}), {doc})} ],
	[ 10, text => '{item} = {value}' ],
	[ 1, text => '{value} = {list}[2]::varchar' ],
	[ 1, text => '{item} COLLATE "C" = {value}' ],
	[ 8, text => '{item} {in}' ],
	[ 1, text => '{item} <> ALL ({array})' ],
	[ 3, text => q{{item} LIKE {prefix} || '%'} ],
	[ 2, text => 'starts_with({item}, {prefix})' ],
	[ 1, text => q{{item} ILIKE '%' || lower({prefix}) || '%'} ],
	[ 1, text => q{{item} ~* ({prefix} || '.?$')} ],
	[ 1, text => q{coalesce({item}, '') COLLATE "C" > {value}} ],
	[ 1, text => q{to_tsvector('simple', {item}) @@ plainto_tsquery('simple', {value})} ],
	[ 1, text => q{array_to_string({list}, '') = {value}} ],
	[ 1, text => 'CASE WHEN {exists} THEN 1 ELSE 0 END = 1' ],
	[ 1, text => 'CASE WHEN {exists} THEN 1 ELSE 0 END = 0' ],
	[ 1, text => 'CASE WHEN {exists} THEN 1 WHEN {exists} THEN 2 ELSE 0 END {not} IN (1, 3)' ],
	[ 1, any => '{exists} IS NOT TRUE' ],
	[ 1, any => '({exists} OR {doc} IS NULL)' ],
	[ 1, text => q{{item} ~ '[1-3]$'} ],
	[ 1, text => 'lower({item}) = lower({value})' ],
	[ 2, text => '{item} {compares} {value}' ],
	[ 1, text => '{item} IS NOT DISTINCT FROM {value}' ],
	[ 1, text => 'coalesce({item}, {value}) = {value}' ],
	[ 2, any => '{item} IS NOT NULL' ],
	[ 1, any => '{item} IS NULL' ],
	[ 8, number => '{typed} {compares} {value}' ],
	[ 1, number => '{value} {compares} {typed}' ],
	[ 3, number => '{typed} BETWEEN {value} AND {value} + 20' ],
	[ 6, number => '{typed} {in}' ],
	[ 1, number => '{typed} + 1 = {value}' ],
	[ 1, int => '({typed}, {row}.grp) = ({value}, {value:g})' ],
	[ 1, any => q{{list}::text[] <> '{}'} ],
	[ 1, any => 'array_length({list}, 1) > 0' ],
	[ 1, any => 'array_length({list}, 1) IS NULL' ],
	[ 1, any => 'cardinality({list}) {compares} {value:tags}' ],
	[ 1, text => '{list}::text[] = ARRAY[{value}]' ],
	[ 2, text => '{list}::text[] @> ARRAY[{value}]' ],
	[ 1, text => '{list}::text[] <@ {array}' ],
	[ 3, text => '{list}::text[] && {array}' ],
	[ 2, text => '{value} = ANY ({list}::text[])' ],
	[ 2, text => 'EXISTS (SELECT FROM unnest({list}) AS e WHERE e::text = {value})' ],
	[ 1, text => 'EXISTS (SELECT FROM unnest({list}) AS e WHERE e::text {in})' ],
	[ 1, text => '{value} IN (SELECT e::text FROM unnest({list}) AS e)' ],
	[ 2, any => 'EXISTS (SELECT FROM {xmltable} WHERE {column_test})' ],
	[ 1, any => '{value:s} IN (SELECT x.s FROM {xmltable})' ],
	[ 1, any => '(SELECT count(*) FROM {xmltable} WHERE {column_test}) > 0' ],
	[ 1, text => '{value} {not} IN (SELECT {set}::text)' ],
	[ 1, text => 'EXISTS (SELECT FROM {set} AS e WHERE e::text {in})' ],
	[ 1, any => 'EXISTS (SELECT FROM {elements} AS e WHERE {element_test})' ],
	[ 1, any => q{(xpath('/i/s/text()', (xpath('/a/i', {doc}))[1]))[1]::text {compares} {value:s}} ],

	# Later XPath, variables and plain values
	[ 1, any => q{<<<{doc} @? '/a[some $t in t satisfies $t eq|||xpath_exists('/a[t =>>> "{raw:tag}"]'<<<|||, {doc})>>>} ],
	[ 1, any => q{<<<{doc} @? '/a[empty(opt)]/(g | n)|||xpath_exists('(/a/g | /a/n)[not(../opt)]>>>[. = {raw:g}]'<<<|||, {doc})>>>} ],
	[ 1, any => q{<<<{doc} @? xqpm_bind('/a[g = $g]', jsonb_build_object('g',|||xpath_exists('/a[g = >>> {raw:g}<<<))|||]', {doc})>>>} ],
	[ 2, any => q{<<<xqpm_value({doc}, '/a/g')|||(xpath('/a/g/text()', {doc}))[1]::text>>> = ({value:g})::text} ],
	[ 1, any => q{<<<xqpm_value({doc}, '/a/g')|||(xpath('/a/g/text()', {doc}))[1]::text>>>::int {compares} {value:g}} ],
	[ 1, any => q{<<<xqpm_value({doc}, '/a/opt')|||(xpath('/a/opt', {doc}))[1]>>> IS {not} NULL} ],
	[ 1, any => q{EXISTS (SELECT FROM <<<xqpm_values({doc}, '/a/i/c')|||unnest(xpath('/a/i/c/text()', {doc})::text[])>>> AS e WHERE e::int = {value:c})} ],

	# Wrappers that are not inlined, and contrib/xml2
	[ 2, any => 'exists_node({doc}, {predicate}) {compares} 1' ],
	[ 1, text => 'list_of({row}.doc::text, {path}) && {array}' ],
	[ 2, text => 'xpath_string({row}.doc::text, {path}) {compares} {value}' ],
	[ 1, text => 'xpath_string({row}.doc::text, {path}) {in}' ],
	[ 1, text => 'xpath_list({row}.doc::text, {path}) = {value}' ],
	[ 1, number => 'xpath_number({row}.doc::text, {path}) {compares} {value}' ],
	[ 2, any => 'xpath_bool({row}.doc::text, {predicate})' ],

	# Plain columns
	[ 3, any => '{row}.id {compares} {value:n}' ],
	[ 2, any => '{row}.id = {value:n}' ],
	[ 3, any => '{row}.grp = {value:g}' ],
	[ 2, any => q{{row}.kind = 'n'} ],
	[ 1, any => '{row}.doc IS NOT NULL' ],
	[ 1, int => '{typed} = {row}.grp' ],

	# The document's value is an error unless its guard comes first.
	[ 1, any => q{({row}.kind = 'n' AND {item:v}::int {compares} {value:n})} ],
	[ 1, any => q{({row}.kind = 's' OR {item:v}::int {compares} {value:n})} ],
	[ 1, any => q{(xpath_exists('/a[@kind = "n"]', {doc}) AND {item:v}::int {compares} {value:n})} ],
	[ 1, any => q{({item:kind} = 'n' AND {item:v}::int {compares} {value:n})} ],
	[ 1, any => q{({item:v} ~ '^[0-9]+$' AND to_int({item:v}) {compares} {value:n})} ],
	[ 1, any => q{CASE WHEN {item:kind} = 'n' THEN {item:v}::int {compares} {value:n} ELSE {item:v} = {value:k} END} ],
	[ 1, any => q{({item:g}::int <> 0 AND 100 / {item:g}::int > 20)} ],

	# So is the value that it is compared with.
	[ 3, any => q{(({given:kind} = 'n' AND {item:n}::int = {unsafe}) OR ({given:kind} = 's' AND {item:k} = {given:v}))} ],
	[ 1, any => q{({given:kind} = 's' OR {item:n}::int {compares} {unsafe})} ],
	[ 1, any => q{({given:kind} = 'n' AND {item:n}::int IN (1, {unsafe}))} ],
	[ 1, any => q{CASE {given:kind} WHEN 'n' THEN {item:n}::int = {unsafe} ELSE {item:k} = {given:v} END} ],
	[ 1, any => q{(({given:kind} = 'n' AND xpath_exists({given:path}, {doc})) OR {item:k} = {given:v})} ],
	[ 1, any => q{(({row}.id < 0 AND {item:n}::int = {unsafe}) OR {exists})} ],
	[ 1, any => q{((xpath_exists('/a/none', {doc}) AND {item:k} = (SELECT k FROM few)) OR {exists})} ]);

our @CONNECTIVES = (
	[ 8, '({where} AND {where})' ],
	[ 8, '({where} OR {where})' ],
	[ 2, '({where} OR {where} OR {where})' ],
	[ 2, '(({where} AND {where}) OR ({where} AND {where}))' ],
	[ 2, 'NOT ({where})' ],
	[ 1, '({where}) IS NOT TRUE' ],
	[ 1, '({where}) IS NOT FALSE' ],
	[ 1, '({where}) IS NULL' ],
	[ 1, '({where}) = ({where})' ],
	[ 1, 'coalesce({where}, {where})' ],
	[ 2, 'CASE WHEN {where} THEN {where} ELSE {where} END' ],
	[ 1, 'CASE WHEN {where} THEN true END' ]);

# Conditions between a row and one of the table o, which stock can hash.
our @JOINS = (
	[ 6, text => '{item} = {key}' ],
	[ 3, number => '{typed} = {key}' ],
	[ 1, text => 'lower({item}) = lower({key})' ],
	[ 1, text => 'xpath_string({row}.doc::text, {path}) = {key}' ],
	[ 1, any => '{item:k} = o.k AND {item:g}::int = o.g' ],
	[ 1, any => '{row}.id = o.n AND {item} = {key}::text' ],
	[ 1, any => q{{item:n}::int = CASE WHEN o.kind = 'n' THEN o.v::int END} ]);

# Those that it cannot, in which a value of o is an error unless its guard comes first.
our @GUARDED_JOINS = (
	[ 3, any => q{((o.kind = 'n' AND {item:n}::int = o.v::int) OR (o.kind = 's' AND {item:k} = o.v))} ],
	[ 1, any => q{((o.kind = 'n' AND {item:n}::int < to_int(o.v)) OR {item:k} = o.v)} ],
	[ 1, any => q{(o.kind = 's' OR {item:n}::int = o.v::int)} ],
	[ 1, any => q{(o.kind = 'n' AND {item:n}::int {compares} o.v::int)} ],
	[ 1, any => q{({row}.id = o.n AND {row}.kind = 'n' AND {item:n}::int = o.v::int)} ],
	[ 1, any => q{(o.kind = 'n' AND xpath_exists(o.path, {doc}))} ],
	[ 1, any => q{(o.kind = 'n' AND exists_node({doc}, o.path) = 1)} ],
	[ 1, any => q{((o.kind = 'n' AND xpath_exists(o.path, {doc})) OR {item:k} = o.v)} ],
	[ 1, any => q{CASE o.kind WHEN 'n' THEN {item:n}::int = o.v::int ELSE {item:k} = o.v END} ],
	[ 1, any => q{((o.tags <> 1 AND {item:n}::int = 12 / (o.tags - 1)) OR {item:k} = o.k)} ],
	[ 1, any => q{((o.id <> 5 AND {item:k} = (SELECT f.k FROM few AS f WHERE f.id = o.id)) OR {item:n}::int = o.n)} ]);

# Text for a select list.
our @OUTPUTS = (
	[ 8, any => '{item}' ],
	[ 2, any => '{list}::text' ],
	[ 2, number => '({typed} * 2)::text' ],
	[ 2, any => '{exists}::text' ],
	[ 2, any => 'concat({item:k}, {item:m}, {item})' ],
	[ 1, any => 'cardinality({list})::text' ],
	[ 1, any => 'concat(array_length({list}, 1), array_upper({list}::text[], 1) > 1, {list}[1] IS NULL)' ],
	[ 1, any => '({list}::text[])[{row}.id % 3]' ],
	[ 1, any => q{(SELECT string_agg({item:k} || (xpath('/i/c/text()', e))[1]::text::int, ',') FROM unnest(xpath('/a/i', {doc})) AS e)} ],
	[ 1, any => 'md5({row}.doc::text)' ],
	[ 1, any => q{md5((xpath('/*', {doc}))[1]::text)} ],
	[ 1, any => q{(xpath('/i/s/text()', (xpath('/a/i', {doc}))[1]))[1]::text} ],
	[ 1, any => q{CASE WHEN {row}.kind = 'n' THEN ({item:v}::int + 1)::text ELSE {item} END} ],
	[ 1, any => '(SELECT max(x.s) FROM {xmltable})' ],
	[ 3, any => '{row}.kind' ]);

# Statements, after their kind:
#   rows      a query whose rows come in any order
#   sorted    a query whose order is total
#   scan      "rows" from one table, simply updatable
#   lock      "rows" that locks them
#   change    it changes the table t
our @STATEMENTS = (
	[ 14, scan => 'SELECT t.id FROM {table} WHERE {where}' ],
	[ 6, scan => 'SELECT t.id, {output}, {output} FROM {table} WHERE {where}' ],
	[ 2, scan => 'SELECT t.id, {output} FROM {table} WHERE t.id = {value:n}' ],
	[ 2, scan => 'SELECT t.id FROM {table} WHERE t.id = {value:n} AND {where}' ],
	[ 1, rows => 'SELECT t.id, {output}, {where} FROM {table}' ],
	[ 2, rows => 'SELECT count(*) FROM {table} WHERE {where}' ],
	[ 1, rows => 'SELECT t.id, unnest({list})::text FROM {table} WHERE {where}' ],
	[ 1, rows => 'SELECT v.id FROM (SELECT t.id, {typed} AS f, {output} AS o FROM {table}) AS v WHERE v.f {in} OR v.f = {value}' ],

	# Order and limits
	[ 4, sorted => 'SELECT t.id, {output} FROM {table} WHERE {where} ORDER BY t.id {direction} {limit}' ],
	[ 2, sorted => 'SELECT t.id FROM {table} WHERE {where} ORDER BY t.id {direction}' ],
	[ 2, sorted => 'SELECT t.id, {typed} FROM {table} WHERE {where} ORDER BY 2 {direction}, 1 {limit}' ],
	[ 2, rows => 'SELECT count(*) FROM (SELECT FROM {table} WHERE {where} {limit}) AS s' ],
	[ 1, rows => 'SELECT EXISTS (SELECT FROM {table} WHERE {where})' ],
	[ 1, rows => 'SELECT min(t.id), max(t.id) FROM {table} WHERE {where}' ],
	[ 1, rows => 'SELECT max({typed}) FROM {table}' ],

	# Groups and windows
	[ 2, rows => 'SELECT {output}, count(*), min({output}) FROM {table} WHERE {where} GROUP BY 1' ],
	[ 1, rows => 'SELECT {output}, t.grp, count(*) FROM {table} WHERE {where} GROUP BY ROLLUP (1, 2)' ],
	[ 1, rows => 'SELECT t.grp, count(*) FILTER (WHERE {where}) FROM {table} GROUP BY 1 HAVING bool_or({where})' ],
	[ 1, rows => 'SELECT * FROM (SELECT {typed} AS f, count(*) FROM {table} GROUP BY 1) AS s WHERE f {in}' ],
	[ 1, rows => 'SELECT DISTINCT {output} FROM {table} WHERE {where}' ],
	[ 1, sorted => 'SELECT DISTINCT ON (1) {output}, t.id FROM {table} WHERE {where} ORDER BY 1, 2' ],
	[ 1, rows => 'SELECT t.id, rank() OVER (PARTITION BY {output} ORDER BY t.id), lag({output}) OVER (ORDER BY t.id) FROM {table} WHERE {where}' ],
	[ 1, rows => 'SELECT t.id, t.place FROM (SELECT *, row_number() OVER (ORDER BY t.id) AS place FROM {table}) AS t WHERE {where}' ],

	# Joins with plain tables
	[ 6, rows => 'SELECT o.id, t.id FROM {keys} {joins} {table} ON {on}' ],
	[ 2, rows => 'SELECT o.id, t.id, {output} FROM {keys} {joins} {table} ON {on} AND {where}' ],
	[ 2, rows => 'SELECT o.id, t.id FROM {keys} {joins} {table} ON {on} WHERE {where}' ],
	[ 1, rows => 'SELECT o.id, t.id FROM {keys} FULL JOIN {table} ON {equijoin}' ],
	[ 1, rows => 'SELECT o.id, t.id FROM {keys} FULL JOIN {table} ON t.id = o.n AND {where} WHERE {where}' ],
	[ 1, rows => 'SELECT o.id, v.id, v.f FROM {keys} LEFT JOIN (SELECT t.id, coalesce({item}, t.kind) AS f FROM {table} WHERE {where}) AS v ON v.id = o.n' ],
	[ 1, sorted => 'SELECT o.id, t.id FROM {keys} JOIN {table} ON {on} ORDER BY 1, 2 {limit}' ],
	[ 2, rows => 'SELECT o.id FROM {keys} WHERE {not} EXISTS (SELECT FROM {table} WHERE {on})' ],
	[ 2, rows => 'SELECT t.id FROM {table} WHERE {not} EXISTS (SELECT FROM {keys} WHERE {on})' ],
	[ 1, rows => 'SELECT o.id FROM {keys} WHERE {key} {not} IN (SELECT {typed} FROM {table} WHERE {where})' ],
	[ 2, rows => 'SELECT o.id, (SELECT min(t.id) FROM {table} WHERE {correlated}) FROM few AS o' ],
	[ 2, rows => 'SELECT o.id, s.* FROM few AS o {lateral} (SELECT t.id, {output} FROM {table} WHERE {correlated} ORDER BY t.id {limit}) AS s ON true' ],

	# Joins of documents
	[ 2, rows => 'SELECT t.id, u.id FROM {table} {joins} {table@u} ON {item:k} = {item:k@u} WHERE {where}' ],
	[ 1, rows => 'SELECT t.id, u.id FROM {table} JOIN {same_table@u} ON {item:g}::int = {item:n@u}::int WHERE {where} AND {where@u}' ],
	[ 1, rows => 'SELECT t.id, {output}, {output@u} FROM {table} JOIN {same_table@u} ON u.id = t.id + 1 WHERE {where} OR {where@u}' ],
	[ 1, rows => 'SELECT o.id, t.id, u.id FROM {keys} {joins} {table} ON {on} LEFT JOIN {table@u} ON u.id = t.id AND {where@u}' ],
	[ 1, rows => 'SELECT t.id FROM {table} WHERE {where} AND t.id {not} IN (SELECT u.id FROM {table@u} WHERE {where@u})' ],
	[ 1, rows => 'SELECT t.id FROM {table} WHERE {typed} = (SELECT max({typed@u}) FROM {table@u} WHERE {where@u})' ],

	# XMLTABLE and unnest
	[ 5, rows => 'SELECT t.id, x.* FROM {table}, {xmltable} WHERE {column_test}' ],
	[ 2, rows => 'SELECT t.id, x.s FROM {table}, {xmltable} WHERE ({column_test} OR {column_test}) AND {where}' ],
	[ 1, rows => 'SELECT t.id, x.s FROM {table}, {xmltable} WHERE {column_test} OR t.id = {value:n}' ],
	[ 1, rows => 'SELECT t.id, x.s FROM {table} LEFT JOIN LATERAL {xmltable} ON {column_test} WHERE {where}' ],
	[ 1, rows => 'SELECT o.id, t.id, x.c FROM {table}, {xmltable}, {keys} WHERE x.s = o.s' ],
	[ 1, rows => 'SELECT x.c, count(*), min(x.s) FROM {table}, {xmltable} WHERE {where} GROUP BY 1' ],
	[ 1, sorted => 'SELECT t.id, x.place, x.s FROM {table}, {xmltable} WHERE {column_test} ORDER BY 1, 2 {limit}' ],
	[ 2, rows => 'SELECT t.id, e.place FROM {table}, unnest({list}) WITH ORDINALITY AS e (v, place) WHERE e.v::text::{type} {in}' ],
	[ 1, rows => 'SELECT o.id, t.id FROM {table}, unnest({list}) AS e, few AS o WHERE e::text = {key}::text' ],
	[ 1, rows => q{SELECT t.id, {item}, x.* FROM {table}, unnest(xpath('/a/i', {doc})) AS e, XMLTABLE('/i' PASSING e COLUMNS s text, c int) AS x WHERE {where}} ],
	[ 1, rows => q{SELECT t.id, y.* FROM {table}, XMLTABLE('/a/i' PASSING ({doc}) COLUMNS i xml PATH '.') AS x, XMLTABLE('/i/*' PASSING x.i COLUMNS name text PATH 'name()', v text PATH '.') AS y WHERE {where}} ],
	[ 1, rows => q{SELECT t.id, x.* FROM {table}, XMLTABLE('/a' PASSING ({doc}) COLUMNS opt text DEFAULT {item:k}, markup xml PATH 'opt/node()', tags int PATH 'count(t)', many int PATH 'count(t) > 1', v int PATH 'v[../@kind = "n"]') AS x WHERE {where}} ],

	# Shredding in steps
	[ 3, rows => 'SELECT v.id, v.f FROM (SELECT t.id, {set}::text::{type} AS f FROM {table} WHERE t.id > 1) AS v WHERE v.f {in}' ],
	[ 1, rows => q{SELECT * FROM (SELECT t.id, {set:s}::text AS s, {set:tag}::text AS tag FROM {table}) AS v WHERE coalesce(v.tag, 'T1') = {value:tag} AND v.s {compares} {value:s}} ],
	[ 1, rows => 'SELECT * FROM (SELECT t.id, {set:k}::text AS k FROM {table} UNION ALL SELECT u.id, {set:s@u}::text FROM {table@u} WHERE {where@u}) AS v WHERE v.k {in:k}' ],
	[ 1, rows => 'SELECT o.id, v.id FROM {keys} {joins} (SELECT t.id, {elements} AS e FROM {table}) AS v ON v.id = o.n WHERE {element_test}' ],
	[ 1, rows => 'SELECT t.id, v.f FROM {table} {lateral} (SELECT {set}::text::{type} AS f) AS v ON v.f {in}' ],
	[ 1, rows => 'SELECT o.id, t.id FROM {table}, {set} AS e, few AS o WHERE e::text = {key}::text' ],
	[ 2, rows => 'SELECT t.id, e::text FROM {table} {lateral} {elements} AS e ON {element_test}' ],
	[ 1, rows => 'SELECT t.id, x.* FROM {table}, lines({doc}) AS x WHERE {column_test}' ],
	[ 2, rows => q{SELECT t.id, x.* FROM {table}, {elements} AS e, XMLTABLE('/i' PASSING e COLUMNS place FOR ORDINALITY, s text, c int, k text PATH '../k') AS x WHERE {column_test}} ],
	[ 1, rows => q{SELECT t.id, e::text FROM {table}, XMLTABLE('/a/i' PASSING ({doc}) COLUMNS e xml PATH '.') AS x WHERE {element_test}} ],
	[ 1, rows => q{SELECT v.id, x.* FROM (SELECT t.id, {elements} AS e FROM {table}) AS v {lateral} XMLTABLE('/i' PASSING e COLUMNS place FOR ORDINALITY, s text, c int, k text PATH 'k') AS x ON {column_test}} ],
	[ 1, rows => q{WITH v AS (SELECT t.id, {elements} AS e FROM {table}), w AS (SELECT id, e, unnest(xpath('/i/s/text()', e))::text AS s FROM v) SELECT id, s FROM w WHERE s {in:s} AND {element_test}} ],

	# CTEs and set operations
	[ 3, rows => 'WITH c AS {materialized} (SELECT * FROM {table} WHERE {where}) SELECT t.id, {output} FROM c AS t WHERE {where}' ],
	[ 1, rows => 'WITH c AS {materialized} (SELECT * FROM {table}), d AS {materialized} (SELECT * FROM c AS t WHERE {where} UNION ALL SELECT * FROM c AS t WHERE {where}) SELECT t.id FROM d AS t WHERE {where}' ],
	[ 1, rows => 'WITH c AS {materialized} (SELECT t.id, {typed} AS f FROM {table}) SELECT o.id, c.id FROM {keys} JOIN c ON c.f = {key}' ],
	[ 1, rows => 'WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT t.id + 1 FROM r, {table} WHERE {item:n}::int = r.n AND r.n < 4) SELECT * FROM r' ],
	[ 3, rows => 'SELECT t.id, {output} FROM {table} WHERE {where} {set_operator} SELECT u.id, {output@u} FROM {table@u} WHERE {where@u}' ],
	[ 1, rows => 'SELECT t.id FROM (SELECT * FROM {table} UNION ALL SELECT * FROM {same_table@u} WHERE {where@u}) AS t WHERE {where}' ],

	# Locks and changes
	[ 2, lock => 'SELECT t.id, {output} FROM {table} WHERE {where} FOR UPDATE' ],
	[ 1, lock => 'SELECT o.id, t.id FROM {keys} JOIN {table} ON {on} FOR SHARE OF t' ],
	[ 1, lock => 'SELECT t.id, x.s FROM {table}, {xmltable} WHERE {column_test} FOR UPDATE OF t' ],
	[ 2, change => 'UPDATE {table} SET grp = -1 WHERE {where} RETURNING t.id, {output}' ],
	[ 1, change => q{UPDATE {table} SET doc = replace(t.doc::text, '<k>K', '<k>K1')::xml WHERE t.id < 20 AND {where} RETURNING t.id, {item:k}, {output}} ],
	[ 1, change => 'UPDATE {table} SET grp = -1 FROM {keys} WHERE {on}' ],
	[ 1, change => 'DELETE FROM {table} WHERE {where} RETURNING t.id, {output}' ],
	[ 1, change => 'DELETE FROM {table} USING {keys} WHERE {on}' ],
	[ 1, change => 'WITH gone AS (DELETE FROM {table} WHERE {where} RETURNING *) SELECT t.id, {output} FROM gone AS t WHERE {where}' ],
	[ 1, change => 'INSERT INTO {table} SELECT * FROM source WHERE id < 9 ON CONFLICT (id) DO UPDATE SET grp = -1 WHERE {where} RETURNING t.id, {output}' ],
	[ 2, change => 'MERGE INTO {table} USING (SELECT DISTINCT * FROM few) AS o ON {item:k} = o.k WHEN MATCHED AND {where} THEN DELETE WHEN MATCHED THEN UPDATE SET grp = -1 WHEN NOT MATCHED AND o.id = 0 THEN DO NOTHING WHEN NOT MATCHED THEN INSERT (id, doc) VALUES (-o.id, xmlelement(NAME a, xmlelement(NAME k, o.k)))' ]);

1;
