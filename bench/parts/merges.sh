#!/usr/bin/env bash
# What merging costs an index that grows to 1,000 GB, by a simulation that calls the real policy.
# A real index of MERGE_MEGABYTES is then grown in the same way, beside its simulation.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

# About what a flush of a megabyte of XML makes.
FLUSH_BYTES=300000

# label, flushes, bytes of each
simulate() {
	echo "$1,$(($2 * $3)),$("$WORK/simulate" "$2" "$3")"
}

# Each document is too large to wait, and no two share a value, so a merge saves next to nothing.
insert() {
	echo "INSERT INTO grown SELECT xmlelement(name r, xmlagg(xmlelement(name v, md5($1 || '-' || i))))
		FROM generate_series(1, 14000) AS i;"
}

# flushes. Prints the script that follows the simulation's schedule.
schedule() {
	local n vacuumed=0
	echo 'TRUNCATE grown; SET client_min_messages = debug1;'
	for ((n = 1; n <= $1; n++)); do
		insert "$n"
		((n == $1 || 5 * n >= 6 * vacuumed)) || continue
		vacuumed=$n
		printf '%s\n' "SELECT segments FROM xqpm_index_info('grown') \\gset" '\warn before :segments' 'VACUUM grown;' \
			"SELECT segments FROM xqpm_index_info('grown') \\gset" '\warn after :segments'
	done
}

# label, flushes, bytes of each
grow() {
	schedule "$2" | sql -f - 2>&1 | awk -v label="$1" -v size="$(($2 * $3))" '
		function max(a, b) { return a > b ? a : b }
		/^before/ { segments = max(segments, $2); vacuum = 1; sum = 0 }
		/^after/ { left = $2; vacuum = 0 }
		/ERROR/ { print >"/dev/stderr" }
		/merged [0-9]+ segments/ {
			bytes = $(NF - 1); all += bytes; sum += bytes
			if (!vacuum) by_insert = max(by_insert, bytes)
			else { in_merge = max(in_merge, bytes); by_vacuum = max(by_vacuum, sum) }
		}
		END { printf "%s,%.0f,%d,%d,%.0f,%.0f,%.0f,%.0f\n", label, size, segments, left, all, by_insert, in_merge, by_vacuum }'
}

need_postgres
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"; sql -c "DROP TABLE grown"' EXIT
sql -c 'CREATE TABLE grown (doc xml)' -c 'ALTER TABLE grown ALTER doc SET STORAGE external' \
	-c 'CREATE INDEX ON grown USING mis (doc)' -c "$(insert 0)"
cc -O2 -DFRONTEND -I"$ROOT/src" -I"$("$PG_CONFIG" --includedir-server)" -o "$WORK/simulate" \
	"$ROOT/bench/parts/merges/simulate.c" "$ROOT/src/index/storage/policy.c" -L"$("$PG_CONFIG" --pkglibdir)" \
	-L"$("$PG_CONFIG" --libdir)" -lpgport -lm
bytes=$(sql -c "SELECT bytes - 2 * current_setting('block_size')::int FROM xqpm_index_info('grown')")
flushes=$((${MERGE_MEGABYTES:-1024} * 2 ** 20 / bytes))
{
	for gigabytes in 1 10 100 1000; do
		simulate simulated $((gigabytes * 2 ** 30 / FLUSH_BYTES)) $FLUSH_BYTES
	done
	simulate 'simulated as the real one' "$flushes" "$bytes"
	grow real "$flushes" "$bytes"
} >"$WORK/runs"
report -c 'CREATE TEMP TABLE runs (run text, size numeric, most int, remaining int, rewritten numeric,
		by_insert numeric, in_merge numeric, by_vacuum numeric)' -c '\copy runs FROM pstdin csv' \
	-P title='Segments before and after VACUUM, bytes rewritten for each one inserted, and the most MB at once' \
	-c 'SELECT run, round(size / 2^30) AS "GB", most AS before, remaining AS after, round(rewritten / size, 2) AS rewritten,
		bench.figure(by_insert / 2^20) AS "by an insert", bench.figure(in_merge / 2^20) AS "in a merge",
		bench.figure(by_vacuum / 2^20) AS "by a VACUUM" FROM runs' <"$WORK/runs"
