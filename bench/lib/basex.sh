#!/usr/bin/env bash
# Sourced by the parts that time BaseX: a server whose files are in WORK, which is removed on exit.

# Debian's wrappers warn of each optional library that is missing.
run_basex() {
	JAVA_ARGS="-Dorg.basex.path=$WORK" "$@" 2> >(grep -v '^\[warning\]\|writing new conf' >&2)
}

# On a free port of the loopback address, with a password that only this user can read.
start_basex() {
	BASEX_PORT=$(perl -MIO::Socket::INET -e 'print IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 1)->sockport')
	BASEX_PASSWORD=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
	export BASEX_PORT BASEX_PASSWORD
	printf '%s\n' 'HOST = 127.0.0.1' 'SERVERHOST = 127.0.0.1' "SERVERPORT = $BASEX_PORT" \
		'LANG = English' 'TIMEOUT = 0' 'KEEPALIVE = 0' 'LOG = false' >"$WORK/.basex"
	echo "ALTER PASSWORD admin $BASEX_PASSWORD" >"$WORK/password.bxs"
	run_basex basex -c "$WORK/password.bxs"
	run_basex basexserver >"$WORK/server.log" &
	until grep -q 'was started' "$WORK/server.log"; do
		kill -0 $! || die "BaseX did not start."
		sleep 0.2
	done
	trap 'run_basex basexserver stop >/dev/null; rm -rf "$WORK"' EXIT
}
