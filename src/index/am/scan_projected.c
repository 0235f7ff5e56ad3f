/*
 * scan_projected.c
 *		Finding rows together with their projections, and without the table if possible.
 *
 * A row on a page that the visibility map calls all visible needs no visit, unless
 * VACUUM has removed it, and marked its page, since its TID was read.  No pin holds
 * VACUUM off.  But before it touches the table it counts itself in the metapage.  So a
 * batch reads TIDs, then the map, then the metapage, and trusts the map only if the
 * count is that of the scan's start.  A standby replays all this in the same order.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "pgstat.h"
#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "index/am/am.h"
#include "index/am/matches.h"
#include "index/search/search.h"
#include "path/xmlpath.h"

/* A batch stays in the processor's cache. */
#define MAX_BATCH_ROWS 512
#define MAX_BATCH_BYTES (64 * 1024)

struct ProjectedScan
{
	Relation heap;
	Relation index;
	Snapshot snapshot;
	Projector *wanted;
	int skeleton; /* or -1 */
	bool prepared;
	Templates templates;
	bool visibility;
	bool exact;
	Buffer map;

	MemoryContext work; /* of the search */
	bool searching;
	bool map_is_trusted;
	IndexSearch search;
	PartReader *parts;
	uint64 parts_run;

	/* The batch.  While it is found, a row has an offset for its projection. */
	ProjectedRow rows[MAX_BATCH_ROWS];
	int offsets[MAX_BATCH_ROWS];
	int nrows;
	int next;
	int batch_rows;
	StringInfoData projections;

	/*
	 * All rows so far.  Those that no batch has room for, or that may be repeats, are
	 * returned from here, with no projection.
	 */
	Matches matches;
	bool overflow;
};

ProjectedScan *
projected_scan_begin(Relation heap, Relation index, Snapshot snapshot,
					 Projector *wanted, int skeleton, bool visibility, bool exact)
{
	ProjectedScan *scan = palloc(sizeof(ProjectedScan));

	/* VACUUM may give a TID to a new row before it is fetched. */
	if (!IsMVCCSnapshot(snapshot))
		elog(ERROR, "a scan of a mis index needs an MVCC snapshot");
	memset(scan, 0, offsetof(ProjectedScan, rows));
	scan->heap = heap;
	scan->index = index;
	scan->snapshot = snapshot;
	scan->wanted = wanted;
	scan->skeleton = skeleton;
	scan->visibility = visibility;
	scan->exact = exact;
	scan->work = AllocSetContextCreate(CurrentMemoryContext, "mis projected scan",
									   ALLOCSET_DEFAULT_SIZES);
	scan->nrows = scan->next = 0;
	initStringInfo(&scan->projections);
	scan->matches = (Matches){CurrentMemoryContext};
	scan->overflow = false;
	PredicateLockRelation(index, snapshot);
	return scan;
}

/* A plan may be older than the index's last build. */
static void
prepare(ProjectedScan *scan, const Projections *projections)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->matches.memory);
	List *parts =
		projections != NULL ? projections_covering(projections, scan->wanted) : NIL;

	if (!list_member_int(parts, scan->skeleton))
		scan->skeleton = parts != NIL ? linitial_int(parts) : -1;
	if (parts != NIL)
		scan->templates = templates_begin(
			projections_exceed(projections, scan->skeleton, scan->wanted) ? scan->wanted
																		  : NULL);
	scan->prepared = true;
	MemoryContextSwitchTo(caller);
}

/* Returns its offset, or -1. */
static int
assemble(ProjectedScan *scan)
{
	IndexSearch *search = &scan->search;
	StringInfo out = &scan->projections;
	int offset = (int) INTALIGN(out->len);

	if (scan->parts_run != search->walk.stream.run.id)
	{
		scan->parts = part_reader_create(&search->search.reader, scan->skeleton,
										 &scan->templates);
		scan->parts_run = search->walk.stream.run.id;
	}
	if (offset + VARHDRSZ >= out->maxlen)
		enlargeStringInfo(out, 2 * VARHDRSZ);
	out->len = offset + VARHDRSZ;
	if (!part_reader_assemble(scan->parts, search->document, out))
		return -1;
	SET_VARSIZE(out->data + offset, out->len - offset);
	if (out->len > MAX_BATCH_BYTES)
		search->room = 0;
	return offset;
}

/* The search pauses only in a segment, and only until it is disturbed. */
static void
add_row(ItemPointer tid, bool recheck, void *arg)
{
	ProjectedScan *scan = arg;
	const IndexSearch *search = &scan->search;

	recheck &= scan->exact;
	scan->overflow |= scan->nrows == MAX_BATCH_ROWS || search->walk.disturbed;
	if (!scan->overflow)
	{
		scan->offsets[scan->nrows] =
			!recheck && search->document != NO_DOCUMENT && scan->skeleton >= 0
				? assemble(scan)
				: -1;
		scan->rows[scan->nrows++] = (ProjectedRow){*tid, recheck};
	}
	matches_add(tid, recheck, &scan->matches);
}

void
projected_scan_start(ProjectedScan *scan, const Datum *paths, int npaths, void *shared)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->work);
	const MisConfig *config;
	const MisMeta *meta;
	List *compiled = NIL;

	MemoryContextReset(scan->work);
	matches_clear(&scan->matches);
	backlog_settle(scan->index);
	meta = meta_read(scan->index, META_WHOLE);
	config = config_get(scan->index, meta);
	if (!scan->prepared)
		prepare(scan, config->projections);
	for (int i = 0; i < npaths; i++)
		compiled = lappend(compiled, xmlpath_compile(paths[i]));
	index_search_begin(&scan->search, scan->index, meta,
					   npaths > 0 ? query_create(config, compiled)
								  : query_for_all(config),
					   true, add_row, scan);
	if (shared != NULL)
	{
		scan->search.claim = parallel_scan_claim;
		scan->search.claim_arg = parallel_scan_join(shared, scan->heap);
	}
	pgstat_count_index_scan(scan->index);
	scan->searching = true;
	scan->map_is_trusted = scan->visibility;
	scan->parts_run = 0;
	scan->nrows = scan->next = 0;
	scan->batch_rows = FIRST_BATCH_ROWS;
	scan->overflow = false;
	MemoryContextSwitchTo(caller);
}

static void
ask_visibility_map(ProjectedScan *scan)
{
	BlockNumber block = InvalidBlockNumber;
	bool visible = false;
	MisMeta *meta;

	pause_at(PAUSE_VISIBILITY);
	for (ProjectedRow *row = scan->rows; row < scan->rows + scan->nrows; row++)
	{
		if (row->projection == NULL)
			continue;
		if (ItemPointerGetBlockNumber(&row->tid) != block)
		{
			block = ItemPointerGetBlockNumber(&row->tid);
			visible = VM_ALL_VISIBLE(scan->heap, block, &scan->map);
			if (visible)
				PredicateLockPage(scan->heap, block, scan->snapshot);
		}
		row->visible = visible;
	}
	meta = meta_read(scan->index, META_PAGE_ONLY);
	scan->map_is_trusted =
		meta->upkeep.vacuums == scan->search.walk.meta->upkeep.vacuums;
	for (int i = 0; !scan->map_is_trusted && i < scan->nrows; i++)
		scan->rows[i].visible = false;
	pfree(meta);
}

static void
find_batch(ProjectedScan *scan)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->work);
	IndexSearch *search = &scan->search;

	scan->nrows = scan->next = scan->projections.len = 0;
	scan->overflow = false;
	scan->searching = !mis_search_on(search, scan->snapshot, scan->batch_rows);
	if (search->claim == NULL)
		scan->batch_rows = Min(BATCH_GROWTH * scan->batch_rows, MAX_BATCH_ROWS);
	scan->overflow |= search->walk.disturbed;
	matches_skip_all(&scan->matches);
	matches_end_batch(&scan->matches, search->walk.disturbed);
	if (scan->overflow)
		scan->nrows = 0;
	for (int i = 0; i < scan->nrows; i++)
		if (scan->offsets[i] >= 0)
			scan->rows[i].projection =
				(const struct varlena *) (scan->projections.data + scan->offsets[i]);
	if (scan->map_is_trusted && scan->projections.len > 0)
		ask_visibility_map(scan);
	MemoryContextSwitchTo(caller);
}

const ProjectedRow *
projected_scan_next(ProjectedScan *scan)
{
	ProjectedRow *spare = scan->rows;

	while (scan->next == scan->nrows)
	{
		if (scan->overflow &&
			matches_next(&scan->matches, true, &spare->tid, &spare->recheck))
		{
			*spare = (ProjectedRow){spare->tid, spare->recheck};
			return spare;
		}
		if (!scan->searching)
			return NULL;
		find_batch(scan);
	}
	return &scan->rows[scan->next++];
}

void
projected_scan_end(ProjectedScan *scan)
{
	if (BufferIsValid(scan->map))
		ReleaseBuffer(scan->map);
	matches_clear(&scan->matches);
	MemoryContextDelete(scan->work);
}
