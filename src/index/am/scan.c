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

#include "compat.h"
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

/* A plain scan, like a bitmap scan, finds all its rows at once and so holds no page. */
typedef struct PlainScan
{
	bool searched;
	bool exact;
	Matches matches;
} PlainScan;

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
	PlainScan *plain = scan->opaque = palloc(sizeof(PlainScan));

	*plain = (PlainScan){.matches = {CurrentMemoryContext}};
	return scan;
}

void
mis_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys, int norderbys)
{
	PlainScan *plain = scan->opaque;

	plain->searched = false;
	matches_clear(&plain->matches);
	if (keys != NULL)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
}

void
mis_end_scan(IndexScanDesc scan)
{
	matches_clear(&((PlainScan *) scan->opaque)->matches);
	pfree(scan->opaque);
}

static void
search_keys(IndexScanDesc scan, MatchVisitor visit, void *arg)
{
	Relation index = scan->indexRelation;
	MemoryContext work;
	MemoryContext caller;
	List *paths = NIL;
	const MisMeta *meta;
	SearchResult result;

	for (int i = 0; i < scan->numberOfKeys; i++)
		if (scan->keyData[i].sk_flags & SK_ISNULL)
			return;
	pgstat_count_index_scan(index);
	compat_count_search(scan);
	work =
		AllocSetContextCreate(CurrentMemoryContext, "mis scan", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(work);
	for (int i = 0; i < scan->numberOfKeys; i++)
		paths = lappend(paths, xmlpath_compile(scan->keyData[i].sk_argument));
	backlog_settle(index);
	meta = meta_read(index, META_WHOLE);
	result = search_index(index, meta, query_create(config_get(index, meta), paths),
						  visit, arg);
	meta_check_snapshot(index, scan->xs_snapshot);
	maintain_after_scan(index, meta, result.of_open_run);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}

bool
mis_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	PlainScan *plain = scan->opaque;

	if (!plain->searched)
	{
		/* VACUUM may give a TID to a new row before it is fetched. */
		if (!IsMVCCSnapshot(scan->xs_snapshot))
			elog(ERROR, "a scan of a mis index needs an MVCC snapshot");
		search_keys(scan, matches_add, &plain->matches);
		matches_sort(&plain->matches);
		if (ScanDirectionIsBackward(direction))
			matches_skip_all(&plain->matches);
		plain->searched = true;
		plain->exact = must_be_exact(scan);
	}
	if (!matches_next(&plain->matches, !ScanDirectionIsBackward(direction),
					  &scan->xs_heaptid, &scan->xs_recheck))
		return false;
	scan->xs_recheck &= plain->exact;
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

	search_keys(scan, collect, &collector);
	flush_tids(&collector);
	return collector.total;
}
