#!/usr/bin/env bash
# Whole statements, as applications write them, beside stock, columns made by hand and BaseX.
#
# They are in the folder XQPM_STATEMENT_FILES, by default "statements" beside XQPM_DATA. NAME.sql is
# for that collection, as a table t (id, doc). Up to its first blank line it makes the columns. Then
# each statement has three lines: "-- CLASS", the SQL on t, and the same question of the columns.
# BaseX is timed too if there is a NAME.xq, there or in parts/statements. Each of its lines has a
# statement's number in NAME.sql, a space, and one spelling of it in XQuery, on the database "docs".
# SQL in double braces stands for its value. The first result must be the statement's first row,
# with commas between the values. Quotes and parentheses do not count.
# FILES and CLASSES choose among them, and BASEX=off leaves that out.
set -euo pipefail
shopt -s nullglob
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

folder=${XQPM_STATEMENT_FILES:-$XQPM_DATA/../statements}
here=$ROOT/bench/parts/statements
files=("$folder"/*.sql)
if [ ${#files[@]} = 0 ] || [ ! -f "$XQPM_DATA/dblp.csv.xz" ]; then
	echo "Skipped: it needs the collections, and statements in $folder (set XQPM_STATEMENT_FILES)."
	exit
fi

# Fills the table t, numbering its rows. The collection "large" is dblp's records, dealt into four rows.
load() {
	local rows='SELECT id, doc FROM records ORDER BY id'
	[ "$1" != large ] ||
		rows='SELECT id % 4 AS id, xmlelement(NAME dblp, xmlagg(doc ORDER BY id)) AS doc FROM records GROUP BY 1'
	xzcat "$XQPM_DATA/${1/#large/dblp}.csv.xz" |
		sql -c 'CREATE TEMP TABLE records (id serial, name text, doc xml)' \
			-c '\copy records (name, doc) FROM pstdin csv' -c "CREATE TABLE t AS $rows"
}

createdb statements
trap 'dropdb --maintenance-db=postgres statements' EXIT
export PGDATABASE=statements PGOPTIONS='-c search_path=collection,public -c client_min_messages=warning'
sql -c 'CREATE EXTENSION xqpm' -c 'CREATE EXTENSION pg_trgm' -f "$ROOT/bench/lib/measure.sql" -f "$here/measure.sql"
for file in "${files[@]}"; do
	name=$(basename "$file" .sql)
	[[ " ${FILES:-$name} " == *" $name "* ]] || continue
	sql -c 'CREATE SCHEMA collection'
	load "$name"
	sed '/^$/q' "$file" | sql
	sql -c 'CREATE INDEX ON t USING mis (doc)' -c 'VACUUM (FREEZE, ANALYZE)'
	sql -v name="$name" -v script="$(sed '1,/^$/d' "$file")" -v classes="${CLASSES:-}" <<<"
		CALL bench.measure_statements(:'name', :'script', :'classes')"
	xquery=$folder/$name.xq
	[ -f "$xquery" ] || xquery=$here/$name.xq
	[ ! -f "$xquery" ] || [ "${BASEX:-on}" = off ] || bash "$here/basex.sh" "$name" "$xquery"
	sql -c 'DROP SCHEMA collection CASCADE'
done
report -f "$here/report.sql"
