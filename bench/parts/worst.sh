#!/usr/bin/env bash
# Looks for statements that xqpm makes slower. It starts two clusters of its own with the default
# settings, one without the library and one that preloads it. worst/compare.pl lists its variables.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

clusters=$PGHOST/worst

# name, lines for postgresql.conf
start() (
	SANDBOX=$clusters/$1
	shift
	as_server_user mkdir -p "$SANDBOX"
	sandbox_start 'shared_buffers = 512MB' 'max_wal_size = 4GB' 'autovacuum = off' "$@"
)

trap 'SANDBOX=$clusters sandbox_remove' EXIT
need_packages perl
start stock
start xqpm 'shared_preload_libraries = xqpm'
perl -I "$ROOT/test/lib" -I "$ROOT/bench/parts/worst" "$ROOT/bench/parts/worst/compare.pl" \
	"host=$clusters/stock" "host=$clusters/xqpm"
