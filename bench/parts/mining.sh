#!/usr/bin/env bash
# Times xqpm_mine on regenerated workloads of the papers. Needs PGHOST and the like to
# point at a server with the extension. MINING chooses among: scale shapes miners wide.
set -euo pipefail

here=$(dirname "$0")
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

sections=()
for section in ${MINING:-scale shapes miners wide}; do
	case $section in
	scale | shapes | miners | wide) sections+=(-f "$here/mining/$section.sql") ;;
	*)
		echo "There is no section \"$section\". Choose from: scale shapes miners wide" >&2
		exit 1
		;;
	esac
done

# Everything is temporary, so nothing is left on the server.
report -c 'SET xqpm.mining_timeout = 0' -f "$here/mining/workload.sql" "${sections[@]}"
