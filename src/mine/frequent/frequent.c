/*
 * frequent.c
 *		Running a miner, and choosing the rows to keep.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "mine/frequent/internal.h"

/* Sets of places grow with the log, however small the result, so the limit does. */
#define BYTES_PER_STEP 256

#define DEFAULT_TIMEOUT_MS 10000

static int mining_timeout = DEFAULT_TIMEOUT_MS;

List *
found_append(List *found, const Rst *rst, int64 frequency)
{
	Found *item = palloc(sizeof(Found));

	*item = (Found){rst, frequency, rst_outline(rst)};
	return lappend(found, item);
}

void
frequent_install(void)
{
	DefineCustomIntVariable("xqpm.mining_timeout",
							"Sets how long a search for frequent patterns may take.",
							"0 sets no limit.", &mining_timeout, DEFAULT_TIMEOUT_MS, 0,
							PG_INT32_MAX, PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
}

TimestampTz
mining_deadline(void)
{
	return mining_timeout > 0
			   ? TimestampTzPlusMilliseconds(GetCurrentTimestamp(), mining_timeout)
			   : 0;
}

static int
hint_at_less(const MineOptions *options, const char *setting)
{
	return errhint("Raise min_support, lower max_edges, %s%sor raise %s.",
				   options->inclusion != INCLUSION_EXACT ? "use inclusion => 'exact', "
														 : "",
				   options->keep == KEEP_ALL || options->algorithm != MINE_2PXMINER
					   ? "use keep => 'closed' with algorithm => '2pxminer', "
					   : "",
				   setting);
}

void
mining_check_time(const MineOptions *options)
{
	CHECK_FOR_INTERRUPTS();
	if (options->deadline != 0 && GetCurrentTimestamp() > options->deadline)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("frequent patterns take more than %d ms to find", mining_timeout),
			hint_at_less(options, "xqpm.mining_timeout"));
}

/* Called whenever the search has kept something. */
void
miner_check(const Miner *m)
{
	miner_tick(m);
	if (MemoryContextMemAllocated(m->context, true) > m->memory_limit)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("frequent patterns need more than %zu kB of memory",
					   m->memory_limit / 1024),
				hint_at_less(m->options, "maintenance_work_mem"));
}

/* The least weight whose support, divided as in the result, is high enough. */
static int64
least_frequent_weight(int64 total, double min_support)
{
	int64 low = 1;
	int64 high = total;

	while (low < high)
	{
		int64 middle = low + (high - low) / 2;

		if ((double) middle / (double) total >= min_support)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static int
larger_first(const ListCell *a, const ListCell *b)
{
	return ((Found *) lfirst(b))->rst->n - ((Found *) lfirst(a))->rst->n;
}

static int
more_frequent_first(const ListCell *a, const ListCell *b)
{
	int64 x = ((Found *) lfirst(a))->frequency;
	int64 y = ((Found *) lfirst(b))->frequency;

	return x != y ? (x < y) - (x > y) : larger_first(a, b);
}

/* Is a pattern inside one of those that are listed under their guide nodes? */
static bool
is_inside(const Miner *m, const Found *item, List *const *by_node)
{
	const List *shortest = by_node[item->rst->items[0]];

	for (int i = 1; i < item->rst->n; i++)
	{
		if (list_length(by_node[item->rst->items[i]]) < list_length(shortest))
			shortest = by_node[item->rst->items[i]];
	}
	for (int i = list_length(shortest) - 1; i >= 0; i--)
	{
		const Found *larger = list_nth(shortest, i);

		if (m->options->keep == KEEP_CLOSED && larger->frequency != item->frequency)
			break;
		if (outline_within(&item->outline, &larger->outline) &&
			rst_within(m, item->rst, larger->rst))
			return true;
	}
	return false;
}

static void
list_under_nodes(Found *item, List **by_node)
{
	for (int i = 0; i < item->rst->n; i++)
	{
		List **list = &by_node[item->rst->items[i]];

		if (*list == NIL || llast(*list) != item)
			*list = lappend(*list, item);
	}
}

/* Whatever lies inside a dropped pattern lies inside a kept one too. */
static List *
drop_inner(const Miner *m, List *found)
{
	List **by_node = palloc0(list_length(m->guide) * sizeof(List *));
	List *kept = NIL;
	int listed = 0;
	ListCell *cell;

	list_sort(found,
			  m->options->keep == KEEP_CLOSED ? more_frequent_first : larger_first);
	foreach(cell, found)
	{
		Found *item = lfirst(cell);

		miner_tick(m);

		/* Patterns of one size need not be compared. */
		while (listed < list_length(kept) &&
			   ((Found *) list_nth(kept, listed))->rst->n != item->rst->n)
			list_under_nodes(list_nth(kept, listed++), by_node);
		if (!is_inside(m, item, by_node))
			kept = lappend(kept, item);
	}
	return kept;
}

static FrequentPattern *
make_row(const Miner *m, const Found *item, Qpt *scratch)
{
	FrequentPattern *row = palloc(sizeof(FrequentPattern));
	XpError error;
	Qpt *tree;

	miner_tick(m);
	rst_to_tree(m, item->rst, scratch);
	tree = qpt_canonical(scratch);
	if (!qpt_within_limits(tree, &error))
		ereport(ERROR, errcode(error.sqlstate), errmsg("frequent %s", error.message),
				errhint("Raise min_support or lower max_edges."));
	*row = (FrequentPattern){qpt_to_datum(tree), qpt_edges(tree), item->frequency};
	qpt_free(tree);
	return row;
}

/* The order is total, so that every algorithm returns the same sequence. */
static int
compare_rows(const ListCell *a, const ListCell *b)
{
	const FrequentPattern *x = lfirst(a);
	const FrequentPattern *y = lfirst(b);
	const char *p = DatumGetPointer(x->pattern);
	const char *q = DatumGetPointer(y->pattern);

	if (x->frequency != y->frequency)
		return x->frequency > y->frequency ? -1 : 1;
	if (x->edges != y->edges)
		return y->edges - x->edges;
	return memcmp(VARDATA(p), VARDATA(q), Min(VARSIZE(p), VARSIZE(q)) - VARHDRSZ);
}

static List *
search(Miner *m)
{
	bool direct = m->options->algorithm == MINE_2PXMINER;
	MineKeep keep = m->options->keep;
	List *found = NIL;

	if (keep == KEEP_ALL)
		return mine_levels(m);
	if (direct && keep == KEEP_CLOSED && mine_closed(m, &found))
		return drop_inner(m, found);
	if (direct && keep == KEEP_MAXIMAL && mine_maximal(m, &found))
		return recount(m, drop_inner(m, found));

	/* Where max_edges cuts in, every frequent subtree of that size is wanted. */
	return drop_inner(m, mine_levels(m));
}

List *
frequent_patterns(QueryLog *log, const MineOptions *options)
{
	uint32 ticks = 0;
	Miner m = {.options = options,
			   .log = log,
			   .nqueries = list_length(log->queries),
			   .ticks = &ticks};
	MemoryContext caller = CurrentMemoryContext;
	List *rows = NIL;
	List *found;
	Qpt *scratch;
	ListCell *cell;

	query_log_finish(log);
	if (log->weight == 0)
		return NIL;
	m.threshold = least_frequent_weight(log->weight, options->min_support);
	MemoryContextSwitchTo(log->context);
	guide_build(&m);
	m.memory_limit = options->memory_limit + (size_t) m.nnodes * BYTES_PER_STEP;

	m.context = AllocSetContextCreate(caller, "xqpm mining", MINER_CONTEXT_SIZES);
	MemoryContextSwitchTo(m.context);
	found = search(&m);

	MemoryContextSwitchTo(caller);
	scratch = qpt_create();
	foreach(cell, found)
		rows = lappend(rows, make_row(&m, lfirst(cell), scratch));
	MemoryContextDelete(m.context);
	list_sort(rows, compare_rows);
	return rows;
}
