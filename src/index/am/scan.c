/*
 * scan.c
 *		Plain and bitmap scans of a mis index.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "nodes/tidbitmap.h"
#include "pgstat.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "index/am/am.h"
#include "index/am/maintain.h"
#include "index/am/matches.h"
#include "index/search/search.h"
#include "path/xmlpath.h"

/* Neighbouring TIDs are mostly of one page, which the bitmap then finds once. */
#define BUFFERED_TIDS 128

typedef struct Collector
{
	TIDBitmap *bitmap;
	int64 total;
	bool exact;
	bool recheck;
	int ntids;
	ItemPointerData tids[BUFFERED_TIDS];
} Collector;

/* It holds no page between batches. */
typedef struct MisScan
{
	bool started;
	bool exact;
	uint64 batch_rows;
	Matches matches;

	MemoryContext work; /* of the search, or NULL if none is under way */
	IndexSearch search;
} MisScan;

PG_FUNCTION_INFO_V1(xqpm_may_match);

Datum
xqpm_may_match(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(true);
}

/* Does anything rely on the scan to return only rows that match? */
static bool
must_be_exact(IndexScanDesc scan)
{
	for (int i = 0; i < scan->numberOfKeys; i++)
		if (scan->keyData[i].sk_func.fn_addr != xqpm_may_match)
			return true;
	return false;
}

IndexScanDesc
mis_begin_scan(Relation index, int nkeys, int norderbys)
{
	IndexScanDesc scan = RelationGetIndexScan(index, nkeys, norderbys);
	MisScan *state = scan->opaque = palloc(sizeof(MisScan));

	*state = (MisScan){.matches = {CurrentMemoryContext}};
	return scan;
}

static void
end_search(MisScan *state)
{
	if (state->work != NULL)
		MemoryContextDelete(state->work);
	state->work = NULL;
}

void
mis_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys, int norderbys)
{
	MisScan *state = scan->opaque;

	state->started = false;
	end_search(state);
	matches_clear(&state->matches);
	if (keys != NULL)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
}

void
mis_end_scan(IndexScanDesc scan)
{
	mis_rescan(scan, NULL, 0, NULL, 0);
	pfree(scan->opaque);
}

/* NULL if the keys rule out every row. */
static const MisQuery *
query_of_keys(IndexScanDesc scan, const MisConfig *config)
{
	List *paths = NIL;
	int nulls = 0;

	for (const ScanKeyData *key = scan->keyData;
		 key < scan->keyData + scan->numberOfKeys; key++)
	{
		if (key->sk_flags & SK_SEARCHNULL)
			nulls++;
		else if (!(key->sk_flags & SK_ISNULL))
			paths = lappend(paths, xmlpath_compile(key->sk_argument));
		else if (!(key->sk_flags & SK_SEARCHNOTNULL))
			return NULL;
	}
	if (nulls == 0)
		return query_create(config, paths);
	if (!config_has_nulls(config))
		elog(ERROR, "index \"%s\" has no entries for nulls",
			 RelationGetRelationName(scan->indexRelation));
	return nulls == scan->numberOfKeys ? query_for_nulls(config) : NULL;
}

static void
begin_search(IndexScanDesc scan, bool in_order, MatchVisitor visit, void *arg)
{
	MisScan *state = scan->opaque;
	Relation index = scan->indexRelation;
	MemoryContext caller;
	const MisMeta *meta;
	const MisQuery *query;

	state->work = AllocSetContextCreate(state->matches.memory, "mis scan",
										ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(state->work);
	backlog_settle(index);
	meta = meta_read(index, META_WHOLE);
	query = query_of_keys(scan, config_get(index, meta));
	if (query != NULL)
		index_search_begin(&state->search, index, meta, query, in_order, visit, arg);
	MemoryContextSwitchTo(caller);
	if (query == NULL)
	{
		end_search(state);
		return;
	}
	pgstat_count_index_scan(index);
	compat_count_search(scan);
	if (scan->parallel_scan != NULL)
	{
		state->search.claim = parallel_scan_claim;
		state->search.claim_arg =
			parallel_scan_join(parallel_scan_shared(scan), scan->heapRelation);
	}
}

bool
mis_search_on(IndexSearch *search, Snapshot snapshot, uint64 rows)
{
	bool ended = index_search_on(search, rows);

	meta_check_snapshot(search->walk.index, snapshot);
	if (ended)
		maintain_after_scan(search->walk.index, search->walk.meta, search->of_open_run);
	return ended;
}

/* Returns whether rows may have been found that were found before. */
static bool
search_on(IndexScanDesc scan, uint64 rows)
{
	MisScan *state = scan->opaque;
	IndexSearch *search = &state->search;
	MemoryContext caller = MemoryContextSwitchTo(state->work);
	bool ended = mis_search_on(search, scan->xs_snapshot, rows);

	MemoryContextSwitchTo(caller);
	if (ended)
		end_search(state);
	return search->walk.disturbed;
}

static void
find_batch(IndexScanDesc scan)
{
	MisScan *state = scan->opaque;

	matches_end_batch(&state->matches, search_on(scan, state->batch_rows));
	if (scan->parallel_scan == NULL)
		state->batch_rows *= BATCH_GROWTH;
}

bool
mis_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	MisScan *state = scan->opaque;
	bool forward = !ScanDirectionIsBackward(direction);

	if (!state->started)
	{
		/* VACUUM may give a TID to a new row before it is fetched. */
		if (!IsMVCCSnapshot(scan->xs_snapshot))
			elog(ERROR, "a scan of a mis index needs an MVCC snapshot");
		begin_search(scan, true, matches_add, &state->matches);
		state->started = true;
		state->exact = must_be_exact(scan);
		state->batch_rows = FIRST_BATCH_ROWS;
		while (!forward && state->work != NULL)
			find_batch(scan);
		if (!forward)
			matches_skip_all(&state->matches);
	}
	while (
		!matches_next(&state->matches, forward, &scan->xs_heaptid, &scan->xs_recheck))
	{
		if (!forward || state->work == NULL)
			return false;
		find_batch(scan);
	}
	scan->xs_recheck &= state->exact;
	return true;
}

static void
flush_tids(Collector *collector)
{
	tbm_add_tuples(collector->bitmap, collector->tids, collector->ntids,
				   collector->recheck);
	collector->total += collector->ntids;
	collector->ntids = 0;
}

static void
collect(ItemPointer tid, bool recheck, void *arg)
{
	Collector *collector = arg;

	recheck &= collector->exact;
	if (collector->ntids == BUFFERED_TIDS || recheck != collector->recheck)
		flush_tids(collector);
	collector->recheck = recheck;
	collector->tids[collector->ntids++] = *tid;
}

int64
mis_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	Collector collector = {.bitmap = bitmap, .exact = must_be_exact(scan)};

	begin_search(scan, false, collect, &collector);
	if (((MisScan *) scan->opaque)->work != NULL)
		(void) search_on(scan, ALL_ROWS);
	flush_tids(&collector);
	return collector.total;
}
