#!/usr/bin/env bash
# Checks the C, shell and Perl files: all, or those named in FILES. Any finding fails.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$(dirname "$0")/sandbox.sh"

need_postgres
need_packages clang-format clang-tidy shellcheck libperl-critic-perl
cd "$ROOT"

read -ra roots <<<"${FILES:-.}"
ls -d "${roots[@]}" >/dev/null
read -ra xml_flags <<<"$(xml2-config --cflags)"
failed=()

# name pattern, command. The command gets the files whose names match the pattern.
check() {
	local files
	mapfile -t files < <(find "${roots[@]}" -name .git -prune -o -type f -print | grep -E "$1" | sort)
	shift
	[ ${#files[@]} != 0 ] || return 0
	echo "$1: ${#files[@]} files"
	"$@" "${files[@]}" || failed+=("$1")
}

# As system headers, those of PostgreSQL and libxml2 are not themselves checked. The
# analyser's default budget for a function takes minutes over the whole project.
clang-tidy() {
	printf '%s\n' "$@" | xargs -P "$(nproc)" -I{} clang-tidy --quiet {} -- \
		-Xclang -analyzer-config -Xclang max-nodes=50000 \
		-D_GNU_SOURCE -DUSE_ASSERT_CHECKING -Wall -Wextra -Wno-unused-parameter \
		-Wno-sign-compare -Wno-missing-field-initializers -Wshadow -Isrc \
		-isystem "$("$PG_CONFIG" --includedir-server)" -isystem "$("$PG_CONFIG" --includedir)" \
		"${xml_flags[@]/#-I/-isystem}" 2>&1 |
		sed '/^[0-9]* warnings\? generated\.$/d'
}

# A file of the library uses only its own folder and those before it here, and only through
# their headers. After "pattern", that is the one header that has the folder's name. A folder
# that is not listed may use any, and be used by none.
layout() {
	awk -v order='support text path path/parser xquery pattern item document eval projection functions split
		mine/frequent mine/structure mine/summary
		index/storage index/keys index/search index/am index/inspect scan workload tuning cache derive planner explain' '
		function complain(what) { printf "%s:%d: %s\n", FILENAME, FNR, what; status = 1 }
		function folder(file) { sub(/\/?[^\/]*$/, "", file); return file }
		function door(name) { sub(/.*\//, "", name); return name ".h" }
		BEGIN { for (i = split(order, names); i > 0; i--) rank[names[i]] = i }
		FNR == 1 { own = FILENAME; sub(/^(.*\/)?src\//, "", own); own = folder(own) }
		FILENAME ~ /\.c$/ && /^[ \t]*extern / && !/environ;/ { complain("declare this in a header") }
		/^#include ".*\// {
			split($2, words, "\"")
			used = folder(words[2])
			if (used ~ /^\.\./)
				complain("name this header from src")
			else if (used == own || (!(used in rank) && system("test -d src/" used) != 0))
				next
			else if (!(used in rank))
				complain(used " has no place in the order of folders")
			else if (own in rank && rank[used] > rank[own])
				complain(own " cannot use " used)
			else if (own == "index/storage" && used != "support")
				complain("storage knows nothing of " used)
			else if (rank[used] > rank["pattern"] && words[2] != used "/" door(used))
				complain("use " used " through " door(used))
		}
		END { exit status }' "$@"
}

check '(^|/)src/.*\.[ch]$' layout
check '\.[ch]$' clang-format --dry-run --Werror
check '\.c$' clang-tidy
check '\.sh$|\.ci/run$' shellcheck --external-sources
check '\.p[lm]$' perlcritic --quiet --profile .perlcriticrc

[ ${#failed[@]} = 0 ] || die "Findings from: ${failed[*]}"
echo "No findings."
