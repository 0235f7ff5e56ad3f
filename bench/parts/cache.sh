#!/usr/bin/env bash
# The result cache: extraction from marc, its cost when nothing repeats, two clients, and the
# experiment of the FastXMiner paper, for which the cache is each connection's own.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

# clients, xqpm.enable_cache
throughput() {
	PGOPTIONS="-c xqpm.enable_cache=$2" tps -T 2 -c "$1" -j "$1" -f "$here/cache/client.sql"
}

# A virtual machine's cores change speed by the second, so short runs take turns. Those with
# the cache off show how far the machine itself scales.
rounds() {
	local cache
	for _ in {1..9}; do
		for cache in on off; do
			echo "$cache,$(throughput 1 $cache),$(throughput 2 $cache)"
		done
	done
}

if [[ " $SETS " == *" dblp "* ]]; then
	report -f "$here/cache/paper.sql"
else
	echo "Skipped the paper's experiment, since dblp is not loaded."
fi
if [[ " $SETS " == *" marc "* ]]; then
	preload_until_exit
	report -f "$here/cache/marc.sql"
	rounds | report -f "$here/cache/clients.sql"
else
	echo 'Skipped the figures on marc, which is not loaded.'
fi
