#!/usr/bin/env bash
# The same comparison as the part "peers", on DOCUMENTS generated orders.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

remove_table() {
	sql -c "DELETE FROM bench.queries WHERE collection = 'million'::regclass" -c 'DROP TABLE million'
}

trap remove_table EXIT
sql -v table=million -v documents="${DOCUMENTS:-1000000}" -f "$ROOT/bench/lib/generate.sql" \
	-c 'VACUUM (FREEZE, ANALYZE) million' -c "CALL bench.draw_queries('million', 3)"
bash "$ROOT/bench/parts/peers/compare.sh" million
