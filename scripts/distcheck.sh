#!/usr/bin/env bash
# Installs xqpm from a clone of HEAD, from the PGXN archive and from the Debian package, each in
# turn into a private copy of PostgreSQL, and runs the main job on it.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$(dirname "$0")/sandbox.sh"

# Shows a command's output only if it fails.
quietly() {
	"$@" >"$SANDBOX/output" 2>&1 || die "$(tail -n 60 "$SANDBOX/output")" "Failed: $*"
}

# Unoptimised, since only the packaging is on trial.
user_make() {
	MAKEFLAGS='' quietly make -j"$(nproc)" PG_CONFIG="$PG_CONFIG" COPT='-O0 -g0' \
		DESTDIR="$SANDBOX/install" "$@"
}

installed_files() {
	find "$SANDBOX/install" -type f | sort
}

# Arguments are for make.
uninstall() {
	user_make "$@" uninstall
	quietly diff "$SANDBOX/without_xqpm" <(installed_files)
}

main_job() {
	chmod -R go+rX "$SANDBOX/install"
	sql -c "CREATE DATABASE $1"
	quietly sql -d "$1" -v version="$version" -f "$ROOT/scripts/distcheck.sql"
	quietly grep -F "$version" <("$bindir/xqpm_load" --version)
	quietly ls "$SANDBOX/install$("$PG_CONFIG" --mandir)"/man1/xqpm_load.1*
	echo "ok       $1"
	passed=$((passed + 1))
}

check_clone() {
	git clone -q "file://$ROOT" clone
	user_make -C clone
	user_make -C clone install
	main_job clone
	uninstall -C clone
	user_make -C clone clean
	quietly diff /dev/null <(git -C clone status --porcelain --ignored)
}

# In a folder of its own, and with the archive made again where there is no .git.
check_archive() {
	local source=$SANDBOX/xqpm-$version
	local vpath=(-C build -f "$source/Makefile")
	mkdir build again
	quietly "$ROOT/scripts/dist.sh" .
	unzip -q "$source.zip"
	quietly jq -e ".version == \"$version\"" "$source/META.json"
	(cd "$source" && jq -r '.provides[] | .file, .docfile' META.json | quietly xargs ls)
	user_make "${vpath[@]}"
	user_make "${vpath[@]}" install
	user_make "${vpath[@]}" installcheck REGRESS="comments client" ISOLATION=forms_update bindir="$bindir"
	main_job archive
	uninstall "${vpath[@]}"
	quietly "$source/scripts/dist.sh" again
	quietly diff <(unzip -Z1 "$source.zip") <(unzip -Z1 again/*.zip)
}

check_package() {
	DEB_BUILD_OPTIONS='nocheck noopt noautodbgsym' quietly "$ROOT/scripts/deb.sh" .
	dpkg-deb --extract postgresql-"$1"-xqpm_"$version"_*.deb "$SANDBOX/install"
	quietly grep -F /usr/bin/xqpm_load <(dpkg-deb --info postgresql-"$1"-xqpm_"$version"_*.deb postinst)
	main_job package
}

version=$("$ROOT/scripts/version.sh" --check)
passed=0
need_packages git jq unzip
sandbox_install
bindir=$SANDBOX/install$("$PG_CONFIG" --bindir)
project_make uninstall DESTDIR="$SANDBOX/install"
installed_files >"$SANDBOX/without_xqpm"
! grep '/xqpm[^/]*$' "$SANDBOX/without_xqpm" || die '"make uninstall" left those files.'
sandbox_start "jit = off"
cd "$SANDBOX"

if [ -e "$ROOT/.git" ]; then
	check_clone
else
	echo "skipped  clone: there is no .git"
fi
check_archive
if [[ $PG_CONFIG =~ ^/usr/lib/postgresql/([0-9]+)/ ]]; then
	check_package "${BASH_REMATCH[1]}"
else
	echo "skipped  package: this PostgreSQL is not Debian's"
fi
echo "distcheck: $passed passed, 0 failed"
