#!/usr/bin/env bash
# Measures xqpm against stock PostgreSQL in a throwaway cluster.
#
# A part is a script bench/parts/NAME.sh, or else NAME.sql for psql. It runs with PGHOST
# and the like set, the extension created, the helpers of bench/lib/measure.sql in the
# schema bench, each collection in SETS loaded as a table (id text, doc xml) with no index,
# and the collections' queries in bench.queries. It fails if an answer is wrong, not if a
# target is missed. PARTS and SETS choose; the default is all.
set -euo pipefail
shopt -s nullglob
# shellcheck source=scripts/sandbox.sh
. "$(dirname "$0")/sandbox.sh"

# kind, the chosen names, the known names. Prints the chosen ones, or all if there are none.
choose() {
	local name
	for name in ${2:-$3}; do
		[[ " $3 " == *" $name "* ]] || die "There is no $1 \"$name\". Choose from: $3"
	done
	echo "${2:-$3}"
}

load_real() {
	local namespaces='{}'
	[ "$1" != marc ] || namespaces='{{marc,http://www.loc.gov/MARC21/slim}}'
	xzcat "$XQPM_DATA/$1.csv.xz" |
		sql -c "CREATE TABLE $1 (id text, doc xml)" -c "\\copy $1 FROM pstdin csv"
	sql -c 'CREATE TEMP TABLE given (class text, xpath text, matches bigint)' \
		-c '\copy given FROM pstdin csv header' \
		-c "INSERT INTO bench.queries (collection, class, xpath, matches, namespaces)
			SELECT '$1', *, '$namespaces' FROM given" <"$XQPM_DATA/$1.queries.csv"
}

load_generated() {
	sql -v table=generated -f "$ROOT/bench/lib/generate.sql" -c "CALL bench.draw_queries('generated', 8)"
}

run_part() {
	local script=$ROOT/bench/parts/$1
	if [ -f "$script.sh" ]; then
		bash "$script.sh"
	else
		report -f "$script.sql"
	fi
}

known_parts=$(cd "$ROOT/bench/parts" && printf '%s\n' *.sh *.sql | cut -d. -f1 | sort -u | xargs)
PARTS=$(choose part "${PARTS:-}" "$known_parts")
if [ -f "$XQPM_DATA/dblp.csv.xz" ]; then
	XQPM_DATA=$(cd "$XQPM_DATA" && pwd)
	SETS=$(choose collection "${SETS:-dblp marc alpino plos}" 'dblp marc alpino plos generated')
else
	echo "The real collections are not in $XQPM_DATA (set XQPM_DATA): using generated data."
	SETS=$(choose collection "${SETS:-}" generated)
fi
export ROOT SETS XQPM_DATA

need_packages xz-utils
sandbox_install
sandbox_start 'shared_buffers = 1GB' 'max_wal_size = 4GB' 'autovacuum = off' 'jit = off' \
	'max_parallel_workers_per_gather = 0' 'max_parallel_maintenance_workers = 0'
sql -c 'CREATE EXTENSION xqpm' -f "$ROOT/bench/lib/measure.sql" -f "$ROOT/bench/lib/draw.sql"
for set in $SETS; do
	if [ "$set" = generated ]; then load_generated; else load_real "$set"; fi
	sql -c "VACUUM (FREEZE, ANALYZE) $set"
done

echo "PostgreSQL $(sql -c 'SHOW server_version') on $(uname -m)," \
	"$(sed -n '/^model name/{s/.*: //p;q}' /proc/cpuinfo)"
echo "Collections: $SETS. Warm, on one core, timed inside the server, planning included."
failed=
for part in $PARTS; do
	printf '\n==== %s\n\n' "$part"
	run_part "$part" || failed+=" $part"
	sql -c 'SET client_min_messages = warning' -c 'DROP INDEX IF EXISTS the_index'
done
[ -z "$failed" ] || die "These parts failed:$failed"
