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
#
# The stages are:
#   untuned   a default index
#   tuned     after the statements were replayed, and the index was tuned to them and rebuilt
#   unseen    the statements of parts/statements/NAME.unseen, on that index
#   lean      on an index that xqpm_tune_lean() has limited to what they search
#   unmined   as tuned, but with xqpm_patterns emptied first
# STAGES, FILES and CLASSES choose among them, and BASEX=off leaves that out.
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

# stage, file of statements
measure() {
	sql -v name="$name" -v stage="$1" -v script="$(cat "$2")" -v classes="${CLASSES:-}" <<<"
		CALL bench.measure_statements(:'name', :'stage', :'script', :'classes')"
}

# With xqpm.track at its default.
replay() {
	sed -n '/^-- /{n;s/$/;/;p;p;p}' "$1" | PGOPTIONS=$DEFAULTS sql >/dev/null
	sql -c 'SELECT xqpm_refresh()' >/dev/null
}

# stage, function
tune() {
	sql -c 'DROP INDEX t_mis' -c 'CREATE INDEX t_mis ON t USING mis (doc)'
	sql -c "SELECT $2('t_mis')" -c 'REINDEX INDEX t_mis' -c "INSERT INTO bench.indexes
		SELECT '$name', '$1', bench.xml_bytes('t'), bytes, projection_bytes, projections FROM xqpm_index_info('t_mis')" >/dev/null
}

is_chosen() {
	[[ " ${STAGES:-$1} " == *" $1 "* ]]
}

preload_until_exit
sql -c 'SET client_min_messages = warning' -c 'DROP DATABASE IF EXISTS statements' -c 'CREATE DATABASE statements'
DEFAULTS='-c search_path=collection,public -c client_min_messages=warning'
export PGDATABASE=statements PGOPTIONS="$DEFAULTS -c xqpm.track=none"
sql -c 'CREATE EXTENSION xqpm' -c 'CREATE EXTENSION pg_trgm' -f "$ROOT/bench/lib/measure.sql" -f "$here/measure.sql"
for file in "${files[@]}"; do
	name=$(basename "$file" .sql)
	[[ " ${FILES:-$name} " == *" $name "* ]] || continue
	sql -c 'CREATE SCHEMA collection'
	load "$name"
	sed '/^$/q' "$file" | sql
	sql -c 'CREATE INDEX t_mis ON t USING mis (doc)' -c 'VACUUM (FREEZE, ANALYZE)'
	if is_chosen untuned; then
		measure untuned <(sed '1,/^$/d' "$file")
		xquery=$folder/$name.xq
		[ -f "$xquery" ] || xquery=$here/$name.xq
		[ ! -f "$xquery" ] || [ "${BASEX:-on}" = off ] || bash "$here/basex.sh" "$name" "$xquery"
	fi
	replay <(sed '1,/^$/d' "$file")
	if is_chosen tuned; then
		tune tuned xqpm_tune
		measure tuned <(sed '1,/^$/d' "$file")
		[ ! -f "$here/$name.unseen" ] || ! is_chosen unseen || measure unseen "$here/$name.unseen"
	fi
	if is_chosen lean; then
		tune lean xqpm_tune_lean
		measure lean <(sed '1,/^$/d' "$file")
	fi
	if is_chosen unmined; then
		sql -c 'DELETE FROM xqpm_patterns'
		tune unmined xqpm_tune
		measure unmined <(sed '1,/^$/d' "$file")
	fi
	sql -c 'DROP SCHEMA collection CASCADE'
done
report -f "$here/report.sql"
