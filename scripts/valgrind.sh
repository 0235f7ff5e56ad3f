#!/usr/bin/env bash
# Runs the regression tests, all or those named in TESTS, with the server under valgrind.
# Fails if a test does, or on an error with xqpm in its stack.
set -euo pipefail
shopt -s nullglob
# shellcheck source=scripts/sandbox.sh
. "$(dirname "$0")/sandbox.sh"

OUTPUT=$ROOT/test-output/valgrind

read -ra tests <<<"${TESTS:-$(cd "$ROOT/test/regress/sql" && printf '%s ' *.sql)}"
tests=("${tests[@]%.sql}")
for name in "${tests[@]}"; do
	[ -f "$ROOT/test/regress/sql/$name.sql" ] || die "There is no test \"$name\" in test/regress."
done

# initdb would take minutes under valgrind, so the cluster is made without it.
restart_under_valgrind() (
	cd "$SANDBOX"
	cat >under-valgrind <<-END
		#!/bin/sh
		exec valgrind --quiet --leak-check=no --error-limit=no --num-callers=50 \\
			--fullpath-after= --error-markers=ERROR-BEGIN,ERROR-END \\
			--suppressions=$SANDBOX/valgrind.supp --log-file=$SANDBOX/valgrind.%p.log \\
			$(command -v postgres) "\$@"
	END
	chmod 755 under-valgrind
	as_server_user pg_ctl stop -s -D data
	as_server_user pg_ctl start -s -w -t 300 -p "$SANDBOX/under-valgrind" -D data -l server.log ||
		die "$(cat server.log valgrind.*.log)"
)

# Prints the errors whose stacks pass through xqpm, or with "0" the others.
errors() {
	sources=$(cd "$ROOT" && pwd -P)/src/ awk -v wanted="$1" '
		/ERROR-BEGIN/ { text = ""; ours = 0 }
		{ text = text $0 "\n" }
		index($0, ENVIRON["sources"]) || /xqpm\.so/ { ours = 1 }
		/ERROR-END/ && ours == wanted { printf "%s", text }' "$SANDBOX"/valgrind.*.log
}

need_packages valgrind
sandbox_install
rm -rf "$OUTPUT"
mkdir -p "$OUTPUT"
sandbox_copy "$ROOT/test/valgrind.supp" valgrind.supp
sandbox_start "max_prepared_transactions = 2" "autovacuum = off" "jit = off"
restart_under_valgrind

status=0
"$PGXS_TEST/regress/pg_regress" --bindir= --inputdir="$ROOT/test/regress" --outputdir="$OUTPUT" \
	--dbname=contrib_regression --load-extension=xqpm --encoding=UTF8 --no-locale \
	"${tests[@]}" || status=1
(cd "$SANDBOX" && as_server_user pg_ctl stop -s -t 300 -D data)
cp "$SANDBOX/server.log" "$OUTPUT"
errors 0 >"$OUTPUT/other-errors.log"
errors 1 | tee "$OUTPUT/errors.log"
printf 'valgrind: %d errors in xqpm, %d elsewhere. The logs are in %s.\n' \
	"$(grep -c ERROR-BEGIN "$OUTPUT/errors.log")" \
	"$(grep -c ERROR-BEGIN "$OUTPUT/other-errors.log")" "$OUTPUT"
[ "$status" = 0 ] && [ ! -s "$OUTPUT/errors.log" ]
