#!/usr/bin/env bash
# What the index costs a writer, in time and in WAL, beside the same documents as jsonb with GIN.
# WRITES chooses among the sections; the default is all.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

HERE=$ROOT/bench/parts/writes
SECTIONS=${WRITES:-loads wal options lookups writers}

# table of (id, doc). Makes writes.xml and writes.jsonb, of (n, doc), and a file of each for COPY.
prepare() {
	sql -c 'DROP TABLE IF EXISTS writes.xml, writes.jsonb' \
		-c "CREATE TABLE writes.xml AS SELECT row_number() OVER ()::int AS n, doc FROM $1" \
		-c 'CREATE TABLE writes.jsonb (n int GENERATED ALWAYS AS IDENTITY, doc jsonb)'
	sql -c "COPY (SELECT encode(textsend(doc::text), 'hex') FROM writes.xml) TO STDOUT" |
		perl "$ROOT/bench/lib/convert.pl" json | sql -c '\copy writes.jsonb (doc) FROM pstdin'
	sql -c 'CALL writes.export()' -c 'VACUUM (FREEZE, ANALYZE) writes.xml, writes.jsonb'
}

# These take the collection's name.
loads() {
	sql -c "CALL writes.time_loads('$1')"
}

wal() {
	local type way indexed start
	for type in xml jsonb; do
		for way in COPY single; do
			for indexed in false true; do
				start=$(sql -c "CALL writes.new_target('$type', $indexed)" -c CHECKPOINT -c 'SELECT pg_current_wal_insert_lsn()')
				sql -c "CALL writes.load('$type', '$way')" -c 'VACUUM writes.target' \
					-c "INSERT INTO writes.wal SELECT '$1', '$type', '$way', $indexed, pg_current_wal_insert_lsn() - '$start',
						count(*), bench.xml_bytes('writes.xml') FROM writes.xml"
			done
		done
	done
}

options() {
	local projections
	sql -c "CALL writes.compare_options('$1', 'words', 'none', 'all')"
	projections=$(sed -n "s/^$1 //p" "$HERE/projections")
	[ -z "$projections" ] ||
		sql -v name="$1" -v paths="$projections" <<<"CALL writes.compare_options(:'name', 'projections', '', :'paths')"
}

lookups() {
	sql -c "CALL writes.time_lookups('$1')"
}

# pgbench logs each insert with its commit, in microseconds.
writers() {
	local type indexed
	for type in xml:false xml:true jsonb:true; do
		indexed=${type#*:} type=${type%:*}
		sql -c "CALL writes.new_target('$type', $indexed)" -c CHECKPOINT
		printf '%s\n' "\\set n random(1, $(sql -c 'SELECT count(*) FROM writes.xml'))" \
			"INSERT INTO writes.target SELECT * FROM writes.$type WHERE n = :n" >"$WORK/script"
		pgbench -n -c 12 -T "${WRITER_SECONDS:-10}" -M prepared -f "$WORK/script" -l --log-prefix "$WORK/log" >/dev/null
		cut -d' ' -f3 "$WORK"/log.* | sql -c 'CREATE TEMP TABLE log (us float8)' -c '\copy log FROM pstdin' \
			-c "INSERT INTO writes.writers SELECT '$1', '$type', $indexed, count(*),
				percentile_cont(0.99) WITHIN GROUP (ORDER BY us) / 1000, max(us) / 1000 FROM log"
		rm "$WORK"/log.*
	done
}

need_packages perl libxml-libxml-perl libjson-xs-perl
WORK=$(mktemp -d)
export PGOPTIONS='-c client_min_messages=warning'
trap 'rm -rf "$WORK"; sql -c "DROP SCHEMA IF EXISTS writes CASCADE"' EXIT
sql -f "$HERE/measure.sql"
for collection in $SETS; do
	prepare "$collection"
	for section in $SECTIONS; do
		case $section in
		loads) loads "$collection" ;;
		wal) wal "$collection" ;;
		options) options "$collection" ;;
		lookups) lookups "$collection" ;;
		writers) writers "$collection" ;;
		*) die "There is no section \"$section\". Choose from: loads wal options lookups writers" ;;
		esac
	done
done
if [[ $SECTIONS == *writers* ]]; then
	sql -c 'CALL writes.make_large()'
	prepare writes.large
	writers '160 kB'
fi
report -f "$HERE/report.sql"
