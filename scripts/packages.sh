#!/usr/bin/env bash
# Sourced by the other scripts: installs the Debian packages that are missing.

die() {
	printf '%s\n' "$@" >&2
	exit 1
}

# sudo keeps a strict umask, which would hide new system files from their users.
as_root() (
	umask 022
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		sudo "$@"
	fi
)

package_is_installed() {
	[[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]
}

apt_get() {
	local output
	output=$(as_root env DEBIAN_FRONTEND=noninteractive LC_ALL=C \
		apt-get -q -y -o DPkg::Lock::Timeout=300 "$@" 2>&1 </dev/null) && return
	printf '%s\n' "$output" >&2
	return 1
}

# On a system without apt, the tools are the user's to provide.
need_packages() {
	local package missing=()
	command -v apt-get >/dev/null || return 0
	for package; do
		package_is_installed "$package" || missing+=("$package")
	done
	[ ${#missing[@]} != 0 ] || return 0
	[ "$(id -u)" = 0 ] || command -v sudo >/dev/null ||
		die "Packages are missing and there is no sudo. As root, run:" \
			"  apt-get install ${missing[*]}"
	echo "Installing ${missing[*]}" >&2
	# One broken source fails the update, though the others may be enough.
	[ -n "${APT_UPDATED:-}" ] || apt_get update || true
	APT_UPDATED=1
	apt_get install --no-install-recommends "${missing[@]}" ||
		die "Could not install: ${missing[*]}"
}

# Debian's server package would also create a permanent cluster and start it.
need_server_package() {
	local setting=/etc/postgresql-common/createcluster.d/xqpm.conf
	package_is_installed "$1" && return
	as_root mkdir -p "${setting%/*}"
	echo 'create_main_cluster = false' | as_root tee "$setting" >/dev/null
	(
		trap 'as_root rm -f "$setting"' EXIT
		need_packages "$1"
	)
}

# The newest version that is installed, or else the one that this Debian ships.
debian_postgres_version() {
	local servers=(/usr/lib/postgresql/*/bin/postgres)
	if [ -x "${servers[0]:-}" ]; then
		printf '%s\n' "${servers[@]}" | cut -d/ -f5
	else
		/usr/share/postgresql-common/supported-versions
	fi | sort -n | tail -n 1
}

# A compiler, the libraries and, unless PG_CONFIG names one, PostgreSQL. Sets PG_CONFIG.
need_postgres() {
	local version
	need_packages gcc libc6-dev make libarchive-dev libxml2-dev zlib1g-dev pkg-config
	if [ -z "${PG_CONFIG:-}" ] && command -v apt-get >/dev/null; then
		need_packages postgresql-common
		version=$(debian_postgres_version)
		need_packages "postgresql-server-dev-$version"
		need_server_package "postgresql-$version"
		PG_CONFIG=/usr/lib/postgresql/$version/bin/pg_config
	fi
	command -v "${PG_CONFIG:=pg_config}" >/dev/null ||
		die "There is no program \"$PG_CONFIG\". Set PG_CONFIG to the path of pg_config."
	PG_CONFIG=$(command -v "$PG_CONFIG")
	[[ $PG_CONFIG == /* ]] || PG_CONFIG=$PWD/$PG_CONFIG
}

# After need_postgres. Only Debian's own servers have a package of pg_cron.
need_pg_cron() {
	[[ ! $PG_CONFIG =~ ^/usr/lib/postgresql/([0-9]+)/ ]] ||
		need_packages "postgresql-${BASH_REMATCH[1]}-cron"
}
