#!/usr/bin/env bash
# Runs the regression (test/regress, test/probe), isolation (test/specs) and TAP (test/t) tests in
# throwaway clusters: all, or those named in TESTS. The logs of failures are left in test-output.
set -euo pipefail
shopt -s nullglob
# shellcheck source=scripts/sandbox.sh
. "$(dirname "$0")/sandbox.sh"

OUTPUT=$ROOT/test-output
regress=() probe=() isolation=() tap=() chosen=()

# A test is named by its file, with or without the folder, suffix or TAP number.
choose() {
	local file name found=
	for file in "$ROOT"/test/{regress,probe}/sql/*.sql "$ROOT"/test/specs/*.spec "$ROOT"/test/t/*.pl; do
		name=${file##*/}
		name=${name%.*}
		[[ $1 == '' || $1 == "$name" || $1 == "${name#[0-9][0-9][0-9]_}" || $file == */"$1" ]] ||
			continue
		found=1
		[[ " ${chosen[*]} " != *" $file "* ]] || continue
		chosen+=("$file")
		case $file in
		"$ROOT"/test/probe/*) probe+=("$name") ;;
		*.sql) regress+=("$name") ;;
		*.spec) isolation+=("$name") ;;
		*.pl) tap+=("$name") ;;
		esac
	done
	[ -n "$found" ] || die "There is no test \"$1\" in test/regress, test/probe, test/specs or test/t."
}

# verdict (ok, FAILED or skipped), name, remark
record() {
	printf '%-8s %-36s %s\n' "$@" | tee -a "$SANDBOX/verdicts"
}

# kind, driver, input folder, tests. They share a database, as under "make installcheck".
run_suite() {
	local kind=$1 driver=$2 input=$3 out=$OUTPUT/$1 name line status=0 failed=
	shift 3
	mkdir -p "$out"
	"$driver" --bindir= --inputdir="$input" --outputdir="$out" --dbname="contrib_$kind" \
		--load-extension=xqpm --encoding=UTF8 --no-locale "$@" >"$out/log" 2>&1 || status=$?
	for name; do
		# The two spellings are those of PostgreSQL 15, and of 16 and later.
		if line=$(grep -E "^(test $name +\.\.\. ok|ok [0-9]+ +- $name) " "$out/log"); then
			record ok "$kind/$name" "$(grep -oE '[0-9]+ ms$' <<<"$line")"
		else
			record FAILED "$kind/$name" ''
			failed=1
		fi
	done
	[ "$status" != 0 ] || return 0
	[ -n "$failed" ] || record FAILED "$kind" "exit status $status"
	cp "$SANDBOX/server.log" "$out"
	cat "$out/regression.diffs" >"$OUTPUT/$kind.failure" 2>/dev/null ||
		cp "$out/log" "$OUTPUT/$kind.failure"
}

# Those tests call C functions that xqpm does not export, in a library of their own.
run_probe_suite() {
	mkdir "$SANDBOX/probe"
	ln -s "$ROOT" "$SANDBOX/project"
	MAKEFLAGS='' make -s -C "$SANDBOX/probe" -f "$SANDBOX/project/test/probe/Makefile" install \
		ROOT="$SANDBOX/project" PG_CONFIG="$PG_CONFIG" DESTDIR="$SANDBOX/install"
	run_suite probe "$PGXS_TEST/regress/pg_regress" "$ROOT/test/probe" "$@"
}

# Builds each release of test/releases from the history, into another private installation whose
# programs are in VERSION/bin. Without that history, XQPM_RELEASES stays empty.
install_releases() {
	local version commit dir
	while read -r version commit; do
		git -C "$ROOT" cat-file -e "$commit" || return 0
		dir=$SANDBOX/releases/$version
		mkdir -p "$dir/source"
		git -C "$ROOT" archive "$commit" | tar -x -C "$dir/source" || return
		cp -al "$SANDBOX/install" "$dir"
		find "$dir/install" -name 'xqpm*' -delete
		MAKEFLAGS='' make -s -j"$(nproc)" -C "$dir/source" install PG_CONFIG="$PG_CONFIG" \
			COPT='-O0 -g0' DESTDIR="$dir/install" || return
		ln -s "install$("$PG_CONFIG" --bindir)" "$dir/bin"
	done < <(grep '^[0-9]' "$ROOT/test/releases")
	chmod -R go+rX "$SANDBOX/releases"
	XQPM_RELEASES=$SANDBOX/releases
}

run_tap() {
	local dir=$SANDBOX/tap/$1 log=$OUTPUT/$1.log start=$SECONDS XQPM_RELEASES=
	if [[ $1 == *_upgrade ]] && ! install_releases >"$log" 2>&1; then
		record FAILED "t/$1" 'a release does not build'
		cp "$log" "$OUTPUT/$1.failure"
		return
	fi
	cd "$SANDBOX/test"
	as_server_user mkdir -p "$dir"
	# TESTDIR is for PostgreSQL 15; TESTDATADIR and TESTLOGDIR for later versions.
	if ! as_server_user env TESTDIR="$dir" TESTDATADIR="$dir/tmp_check" \
		TESTLOGDIR="$dir/tmp_check/log" TMPDIR="$SANDBOX" XQPM_DATA="$SANDBOX/collections" \
		XQPM_MANUAL="$SANDBOX/manual" XQPM_RELEASES="$XQPM_RELEASES" \
		PG_REGRESS="$PGXS_TEST/regress/pg_regress" \
		prove -I "$PGXS_TEST/perl" -I lib "t/$1.pl" >"$log" 2>&1; then
		record FAILED "t/$1" "$((SECONDS - start)) s"
		cp "$log" "$OUTPUT/$1.failure"
		# The reason that a test died is only in its own log.
		! grep -q 'No plan found' "$log" ||
			tail -qn 30 "$dir"/tmp_check/log/regress_log_* >>"$OUTPUT/$1.failure" </dev/null
		cp -r "$dir/tmp_check/log" "$OUTPUT/$1"
	elif grep -q '^Result: NOTESTS' "$log"; then
		record skipped "t/$1" "$(sed -n 's/.*skipped: //p' "$log")"
	else
		record ok "t/$1" "$((SECONDS - start)) s, $(sed -n 's/.*Tests=\([0-9]*\).*/\1/p' "$log") checks"
	fi
}

# Runs a command in the background as soon as one of the JOBS places is free.
spawn() {
	while [ "$(jobs -rp | wc -l)" -ge "${JOBS:-2}" ]; do
		wait -n || true
	done
	"$@" &
}

# A test that left no verdict has failed.
summarise() {
	local file passed skipped failed total=${#chosen[@]}
	for file in "$OUTPUT"/*.failure; do
		printf '\n==== %s\n' "$(basename "$file" .failure)"
		cat "$file"
	done
	passed=$(grep -c ^ok "$SANDBOX/verdicts" || true)
	skipped=$(grep -c ^skipped "$SANDBOX/verdicts" || true)
	failed=$(grep -c ^FAILED "$SANDBOX/verdicts" || true)
	[ $((passed + skipped + failed)) -ge "$total" ] || failed=$((total - passed - skipped))
	[ "$failed" = 0 ] || printf '\nResults and server logs are in %s.\n' "$OUTPUT"
	printf '\n%d passed, %d failed' "$passed" "$failed"
	[ "$skipped" = 0 ] || printf ', %d skipped' "$skipped"
	echo
	[ "$failed" = 0 ]
}

read -ra wanted <<<"${TESTS:-}"
for name in "${wanted[@]:-}"; do
	choose "$name"
done

need_packages git perl libipc-run-perl xz-utils default-jre-headless libsaxonhe-java
need_postgres
need_pg_cron
sandbox_install
rm -rf "$OUTPUT"
mkdir "$OUTPUT"
touch "$SANDBOX/verdicts"
sandbox_copy "$ROOT/test" test
mkdir -m 755 "$SANDBOX/manual"
for name in README.md CHANGELOG.md LICENSE docs bench; do
	sandbox_copy "$ROOT/$name" "manual/$name"
done
[ ! -d "$XQPM_DATA" ] || sandbox_copy "$XQPM_DATA" collections
sandbox_start "max_prepared_transactions = 2"

[ ${#regress[@]} = 0 ] ||
	spawn run_suite regression "$PGXS_TEST/regress/pg_regress" "$ROOT/test/regress" "${regress[@]}"
[ ${#probe[@]} = 0 ] || spawn run_probe_suite "${probe[@]}"
for name in "${tap[@]}"; do
	spawn run_tap "$name"
done
[ ${#isolation[@]} = 0 ] ||
	spawn run_suite isolation "$PGXS_TEST/isolation/pg_isolation_regress" "$ROOT/test" \
		"${isolation[@]}"
wait
summarise
