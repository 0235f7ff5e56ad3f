#!/usr/bin/env bash
# A tour of xqpm in a throwaway cluster, on generated orders or on the user's documents:
#   XML       one file, or a folder or archive that is searched for *.xml
#   RECORD    the elements that become rows, as for xqpm_load
#   DTD       a file that declares their entities
#   QUERIES   a file with one XPath on each line, or a CSV log with the columns query and calls
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$(dirname "$0")/sandbox.sh"

LIB=$ROOT/bench/lib
DEMO=$ROOT/scripts/demo

# Not every shell expands a tilde in an argument of make.
XML=${XML:-} RECORD=${RECORD:-} DTD=${DTD:-} QUERIES=${QUERIES:-}
XML=${XML/#\~\//$HOME/} DTD=${DTD/#\~\//$HOME/} QUERIES=${QUERIES/#\~\//$HOME/}

step() {
	printf '\n== %s\n\n' "$1"
}

indent() {
	sed 's/^./   &/'
}

show() {
	printf '%s\n' "$@" | indent
}

# Arguments are further options. The exit status 2 says that only some files were skipped.
load_files() {
	local command=(xqpm_load --table=docs "$@")
	[ -z "$DTD" ] || command+=(--dtd="$DTD")
	[ ! -d "$XML" ] || command+=(--skip-bad)
	"${command[@]}" -- "$XML" | indent || [ $? = 2 ]
}

# An index finds rows, so a lone file that is a list of records becomes a row for each.
# The user's queries, though, are about whole files.
load_as_list() {
	[ -f "$XML" ] && [ -z "$QUERIES" ] || return 1
	# A fault of the file's own is reported when it is read again, whole.
	if load_files --record='/*/*' 2> >(sed -u '/^xqpm_load: /d' >&2) | grep ' from 1 file ' >/dev/null &&
		[ "$(sql -c "SELECT EXISTS (SELECT FROM (TABLE docs OFFSET 9) AS later
			WHERE xpath_exists('/*[* or @*]', doc))")" = t ]; then
		show "The file is a list of records: each child of its root element becomes a row." \
			"To choose other elements: RECORD=name" ""
	else
		sql -c 'TRUNCATE docs RESTART IDENTITY'
		return 1
	fi
}

load_users_documents() {
	sql -c 'CREATE TABLE docs (id text, doc xml)' -c 'CREATE SEQUENCE ids OWNED BY docs.id' \
		-c "ALTER TABLE docs ALTER id SET DEFAULT nextval('ids')"
	if [ -n "$RECORD" ]; then
		load_files --record="$RECORD"
	elif ! load_as_list; then
		show "Each file becomes one row. For a row for each element of some name: RECORD=name" ""
		load_files
	fi || die "" "Nothing was loaded. The demo takes --record as RECORD=name, and --dtd as DTD=file."
}

load_documents() {
	if [ -z "$XML" ]; then
		show "Generating orders. To use your own documents: make demo XML=folder-or-file RECORD=name"
		sql -v table=docs -f "$LIB/generate.sql"
	else
		load_users_documents
	fi
	sql -c 'VACUUM (FREEZE, ANALYZE) docs' -c "
		SELECT format('The table docs has %s row%s, with %s of XML, such as:', count(*),
			CASE WHEN count(*) > 1 THEN 's' END, pg_size_pretty(bench.xml_bytes('docs'))) FROM docs" -c "
		SELECT '  ' || bench.shorten(doc::text, 100) FROM docs ORDER BY md5(id) LIMIT 1" | indent
}

choose_queries() {
	if [ -n "$QUERIES" ]; then
		show "Up to 50 queries are run, the most called first."
		sql -c 'CREATE TABLE query_log (n serial, query text, calls bigint)' \
			-c '\copy query_log (query, calls) FROM pstdin' -f "$DEMO/given.sql" <<<"$query_rows"
	elif [ -n "$XML" ]; then
		show "The paths are drawn from the documents. To give your own: QUERIES=file"
		sql -c "CALL bench.draw_queries('docs', 1)" -c "
			INSERT INTO bench.queries (collection, xpath)
			SELECT 'docs', '/*' WHERE NOT EXISTS (TABLE bench.queries)"
	else
		sql -f "$DEMO/orders.sql"
	fi
	sql -c "
		SELECT DISTINCT format('The prefix %s stands for %s', namespaces[i][1], namespaces[i][2])
		FROM bench.queries, generate_subscripts(namespaces, 1) AS i ORDER BY 1" | indent
}

build_index() {
	show "CREATE EXTENSION xqpm;" "CREATE INDEX ON docs USING mis (doc);" ""
	sql -c "
		SELECT format('Built in %s ms, with no list of paths. It takes %s.', round(ms),
			pg_size_pretty(pg_relation_size(to_regclass('the_index'))))
		FROM bench.build_index('docs') AS ms" | indent
}

run_queries() {
	choose_queries
	show "SELECT count(*) FROM docs WHERE xpath_exists(P, doc);" ""
	sql -f "$DEMO/compare.sql" -c 'SELECT heading()' -f - <<-'END'
		SELECT format('SELECT compare(q) FROM bench.queries AS q WHERE n = %s', n)
		FROM bench.queries ORDER BY n \gexec
	END
	case $(sql -c 'SELECT bool_and(agree) FROM outcomes') in
	t) show "" "Every count agrees with stock PostgreSQL. Times include planning." ;;
	f) die "A count differs from stock PostgreSQL's. That is a bug in xqpm." ;;
	*) show "" "No query could be run: xpath_exists takes only XPath 1.0." ;;
	esac
	[ "$(sql -c 'SELECT count(*) < 200 FROM docs')" = f ] ||
		show "With so few rows, the planner may well prefer a scan to the index."
}

mine_log() {
	local call="xqpm_mine('query_log', min_support => 0.05, weight_column => 'calls')"
	show "" "SELECT * FROM $call;" ""
	sql -c "SELECT format('%9s %9s  %s', 'frequency', 'support', 'pattern')" -c "
		SELECT format('%9s %8s%%  %s', frequency, round(100 * support), pattern) FROM $call LIMIT 12"
}

tune_to_workload() {
	[ -z "$XML$QUERIES" ] || sql -f "$DEMO/reports.sql"
	if [ "$(sql -c 'SELECT EXISTS (TABLE reports)')" = t ]; then
		sql -f "$DEMO/loop.sql"
	else
		show "The documents have no short field to make a report of."
	fi
}

[ -z "$XML" ] || [ -e "$XML" ] || die "XML: there is no file or folder \"$XML\"."
[ -z "$QUERIES" ] || [ -e "$QUERIES" ] || die "QUERIES: there is no file \"$QUERIES\"."
[ -z "$DTD" ] || [ -e "$DTD" ] || die "DTD: there is no file \"$DTD\"."
[ -z "$RECORD$DTD" ] || [ -n "$XML" ] || die "RECORD and DTD need XML=folder-or-file."
[ -z "$QUERIES" ] || need_packages perl libtext-csv-perl
[ -z "$QUERIES" ] || query_rows=$(LC_ALL=C perl "$DEMO/read_queries.pl" "$QUERIES")

echo "Building xqpm and starting a throwaway PostgreSQL cluster."
sandbox_install
sandbox_start 'shared_buffers = 256MB' 'autovacuum = off' 'jit = off' \
	'max_parallel_workers_per_gather = 0' 'shared_preload_libraries = xqpm' 'xqpm.track = none'
sql -c 'CREATE EXTENSION xqpm' -f "$LIB/measure.sql" -f "$LIB/draw.sql" \
	-c 'CREATE TABLE reports (n serial, calls int, statement text)'

step "1. Load documents"
load_documents
step "2. Build the index"
build_index
step "3. Run the same SQL without xqpm and with it"
run_queries
[ -z "$QUERIES" ] || mine_log
step "4. Let the index learn from the application"
tune_to_workload
printf '\nDone. The cluster is removed.\n'
