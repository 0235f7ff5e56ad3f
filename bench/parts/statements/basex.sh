#!/usr/bin/env bash
# Times the statements of one collection on BaseX, with its full-text index. The arguments are the
# collection's name and its file of XQuery.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"
# shellcheck source=bench/lib/basex.sh
. "$ROOT/bench/lib/basex.sh"

need_packages basex perl libxml-libxml-perl libjson-xs-perl
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
trap 'exit 130' HUP INT TERM
start_basex
sql -c "COPY (SELECT encode(textsend(doc::text), 'hex') FROM t ORDER BY id) TO STDOUT" |
	perl "$ROOT/bench/lib/convert.pl" tar >"$WORK/docs.tar"
sql -v name="$1" -v script="$(cat "$2")" <<<"SELECT bench.for_basex(:'name', :'script')" |
	BASEX_OPTIONS='FTINDEX true,CHOP false,INTPARSE true,DTD false' \
		perl "$ROOT/bench/parts/peers/basex.pl" "$WORK/docs.tar" |
	sql -c 'CREATE TEMP TABLE timings (n int, ms float8)' -c '\copy timings FROM pstdin' \
		-c 'UPDATE bench.statements SET basex = ms FROM timings WHERE timings.n = statements.n'
