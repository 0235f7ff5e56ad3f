#!/usr/bin/env bash
# SQL as applications write it, the planner's row estimates, and what the hooks cost others.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

ROUNDS=15

# Transactions a second, with the library that is named preloaded
select_only() {
	PGOPTIONS="-c session_preload_libraries=$1" tps -S -t 10000 forms_pgbench
}

if [[ " $SETS " == *" dblp "* ]]; then
	report -f "$ROOT/bench/parts/forms/speed.sql"
else
	echo "The speed of the forms is measured on dblp, which is not among the collections."
fi
report -f "$ROOT/bench/parts/forms/estimates.sql"

createdb forms_pgbench
trap 'dropdb forms_pgbench' EXIT
report -d forms_pgbench -c 'CREATE EXTENSION xqpm'
pgbench -i -q forms_pgbench 2>/dev/null

# The two take turns at going first, since a machine's speed drifts.
pairs=
for ((round = 0; round < ROUNDS; round++)); do
	((round % 2 == 1)) || without=$(select_only '')
	with=$(select_only xqpm)
	((round % 2 == 0)) || without=$(select_only '')
	pairs+="${pairs:+,}($without, $with)"
done
report -P title="A statement with no XML: pgbench, select only, over $ROUNDS pairs of runs" -c "
	SELECT bench.figure(stock) AS \"stock tps\", round(more[2]::numeric, 1) AS \"median % more time\",
		format('%s to %s', round(more[1]::numeric, 1), round(more[3]::numeric, 1)) AS quartiles,
		'under 2' AS target,
		CASE WHEN more[3] - more[1] > 4 THEN 'too noisy to tell' ELSE bench.verdict(more[2] < 2) END AS verdict
	FROM (SELECT bench.median(array_agg(stock)) AS stock,
			percentile_cont('{0.25, 0.5, 0.75}'::float8[]) WITHIN GROUP (ORDER BY 100 * (stock / loaded - 1)) AS more
		FROM (VALUES $pairs) AS pairs (stock, loaded)) AS summary"
