#!/usr/bin/env bash
# Runs the queries of the collections that are named on stock, xqpm, hand-made expression
# indexes, jsonb with GIN, and BaseX.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"
# shellcheck source=bench/lib/basex.sh
. "$ROOT/bench/lib/basex.sh"

HERE=$ROOT/bench/parts/peers

# collection, format
convert() {
	sql -c "COPY (SELECT encode(textsend(doc::text), 'hex') FROM $1) TO STDOUT" |
		perl "$ROOT/bench/lib/convert.pl" "$2"
}

# Both operator classes, since each serves paths that the other does not.
load_json() {
	convert "$1" json | sql -c 'CREATE TABLE peers.json (doc jsonb)' -c '\copy peers.json FROM pstdin' \
		-c "SET maintenance_work_mem = '512MB'" -c 'CREATE INDEX ON peers.json USING gin (doc)' \
		-c 'CREATE INDEX ON peers.json USING gin (doc jsonb_path_ops)'
	sql -c "SELECT path FROM xqpm_paths('$1', 'doc', max_depth => 8)" >"$WORK/paths"
	sql -c "SELECT n || E'\t' || translate(xpath, E'\t\r\n', '   ') FROM bench.queries
		WHERE collection = '$1'::regclass" | perl "$HERE/jsonpath.pl" "$WORK/paths" |
		sql -c '\copy peers.jsonpaths FROM pstdin'
}

time_basex() {
	convert "$1" tar >"$WORK/docs.tar"
	sql -c "SELECT peers.for_basex('$1')" | perl "$HERE/basex.pl" "$WORK/docs.tar" |
		sed 's/\t/\tBaseX\t/' | sql -c '\copy peers.timings FROM pstdin'
}

need_packages basex perl libxml-libxml-perl libjson-xs-perl
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
trap 'exit 130' HUP INT TERM
start_basex
export PGOPTIONS='-c client_min_messages=warning'
sql -f "$HERE/measure.sql"
for collection; do
	load_json "$collection"
	sql -c "CREATE TABLE peers.by_hand AS TABLE $collection" \
		-c 'VACUUM (FREEZE, ANALYZE) peers.by_hand, peers.json' \
		-c "SELECT format('The index of $collection took %s ms to build, and has %s.', round(ms),
			pg_size_pretty(pg_relation_size(to_regclass('the_index'))))
			FROM bench.build_index('$collection') AS ms" -c CHECKPOINT \
		-c "CALL peers.time_stock('$collection')" -c "CALL peers.time_indexes('$collection')" \
		-c 'DROP TABLE peers.by_hand, peers.json'
	time_basex "$collection"
done
echo
report -f "$HERE/report.sql"
