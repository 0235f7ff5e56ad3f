/*
 * vacuum.c
 *		Removing dead rows from a mis index, and giving space back.
 *
 * Killing a document changes a few bytes in place, and needs no space.  Its postings go
 * with the next merge.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/storage.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/am/maintain.h"

/*
 * Once this fraction of the documents has been removed, and as much of the file is
 * free, runs are moved towards its start.
 */
#define COMPACT_RATIO 4

typedef struct DeadCount
{
	uint64 run;
	uint32 dead;
} DeadCount;

/* The user's own VACUUM is a request to try again. */
static Maintenance
begin(Relation heap, const IndexVacuumInfo *info)
{
	return maintenance_begin(heap, info->index, info->strategy,
							 !compat_is_autovacuum());
}

/*
 * Counts that are not written only delay a merge, and the next VACUUM takes them again.
 */
static void
count_dead_step(void *arg)
{
	const Maintenance *m = arg;
	MisMeta *meta = meta_lock(m->index, META_WHOLE);
	ListCell *cell;

	foreach(cell, (const List *) m->arg)
	{
		const DeadCount *count = lfirst(cell);
		MisRun *run = meta_find(meta, count->run);

		if (run == NULL)
			continue;
		meta->upkeep.removed += count->dead - run->dead;
		run->dead = count->dead;
	}
	meta_write(m->index, meta);
	meta_unlock(meta);
}

/*
 * The first run from this id on that may hold a document from before the horizon, or 0.
 */
static uint64
next_run(Relation index, uint64 from, uint64 horizon)
{
	MisMeta *meta = meta_read(index, META_WHOLE);
	uint64 id = 0;

	for (const MisRun *run = meta_seek(meta, from);
		 id == 0 && run < meta_runs_end(meta); run++)
		if (run_has_documents(run) && run->oldest < horizon)
			id = run->id;
	pfree(meta);
	return id;
}

/*
 * For scan_projected.c.  Even one that killed nothing counts: an earlier one may have
 * done the killing and then failed.
 */
static void
count_vacuum(Relation index)
{
	MisMeta *meta = meta_read(index, META_PAGE_ONLY);

	if (config_get(index, meta)->projections == NULL)
		return;
	meta = meta_lock(index, META_PAGE_ONLY);
	meta->upkeep.vacuums++;
	meta_write(index, meta);
	meta_unlock(meta);
}

/*
 * Every dead row entered the index before we began.  A flush or merge can move it while
 * we work, but only to a run with a greater id, and is over once we have the lock of
 * its input.
 */
IndexBulkDeleteResult *
mis_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				IndexBulkDeleteCallback is_dead, void *arg)
{
	Relation index = info->index;
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "mis vacuum",
											   ALLOCSET_DEFAULT_SIZES);
	uint64 horizon = meta_touch(index);
	List *counts = NIL;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	pause_at(PAUSE_VACUUM);
	for (uint64 id = 0; (id = next_run(index, id + 1, horizon)) != 0;)
	{
		DeadCount count = {id};
		MemoryContext caller;
		ByteStream stream;

		if (!run_lock(index, id, true, info->strategy, &stream))
			continue;
		caller = MemoryContextSwitchTo(work);
		count.dead = run_is_pending(&stream.run) ? pending_kill(&stream, is_dead, arg)
												 : segment_kill(&stream, is_dead, arg);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(work);
		run_unlock(&stream);
		if (count.dead <= stream.run.dead)
			continue;
		stats->tuples_removed += count.dead - stream.run.dead;
		counts = lappend(counts, memcpy(palloc(sizeof(count)), &count, sizeof(count)));
	}
	if (counts != NIL)
	{
		Relation heap = table_open(index->rd_index->indrelid, NoLock);
		Maintenance m = begin(heap, info);

		(void) maintenance_try(&m, count_dead_step, counts);
		table_close(heap, NoLock);
	}
	count_vacuum(index);
	list_free_deep(counts);
	MemoryContextDelete(work);
	return stats;
}

/*
 * The holes that merges leave are filled again as the table grows.  Closing them would
 * cost WAL, and truncating would cancel queries on a standby, for nothing.
 */
static bool
has_shrunk(const MisMeta *meta)
{
	return meta->upkeep.removed > meta_documents(meta) / COMPACT_RATIO;
}

/* Copy the segment that ends the file into free pages, if it fits before its end. */
static void
move_step(void *arg)
{
	Maintenance *m = arg;
	const MisMeta *meta = meta_read(m->index, META_WHOLE);
	BlockNumber end = meta_end(meta);
	const MisRun *last = meta->runs;
	ByteStream stream;

	if (!has_shrunk(meta) || end - meta_pages(meta) <= end / COMPACT_RATIO)
		return;
	while (run_end(last) != end)
		last++;
	if (last->kind == RUN_SEGMENT && last->oldest < m->horizon &&
		run_lock(m->index, last->id, false, m->strategy, &stream))
		m->progress = run_replace(m->index,
								  &(Replacement){&stream, stream.run.documents,
												 stream.run.dead, .below = end,
												 .replaced = &stream, .nreplaced = 1},
								  m->strategy);
}

/* Has a merge lengthened the file, and then failed for want of space? */
static bool
ends_unwritten(Relation index, const MisMeta *meta, BlockNumber nblocks)
{
	Buffer buffer;
	bool unwritten;

	if (meta->upkeep.failed_at == 0)
		return false;
	buffer = ReadBuffer(index, nblocks - 1);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	unwritten = PageIsNew(BufferGetPage(buffer));
	UnlockReleaseBuffer(buffer);
	return unwritten;
}

/* An exclusive lock needs a transaction id, which a parallel VACUUM cannot get. */
static bool
should_truncate(Relation index)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(index);
	MisMeta *meta = meta_read(index, META_WHOLE);
	bool worth_it = meta_end(meta) < nblocks &&
					((has_shrunk(meta) &&
					  meta_end(meta) < nblocks - nblocks / (2 * COMPACT_RATIO)) ||
					 ends_unwritten(index, meta, nblocks));

	pfree(meta);
	return worth_it && !IsInParallelMode();
}

/* Nobody else is using the index. */
static void
truncate_file(Relation index)
{
	MisMeta *meta = meta_read(index, META_WHOLE);
	BlockNumber end = meta_end(meta);

	pfree(meta);
	meta = meta_lock(index, META_PAGE_ONLY);
	meta->upkeep.removed = 0;
	meta_write(index, meta);
	meta_unlock(meta);
	if (end < RelationGetNumberOfBlocks(index))
		RelationTruncate(index, end);
}

/*
 * As for a table: only if nobody else is using it.  A standby replays these locks
 * and keeps them until VACUUM ends, so the table's comes first: otherwise a query
 * that waits for the index would deadlock with the truncation of the table.
 */
static void
truncate_index(Relation heap, Relation index)
{
	if (should_truncate(index) && ConditionalLockRelation(heap, AccessExclusiveLock))
	{
		if (ConditionalLockRelation(index, AccessExclusiveLock))
		{
			truncate_file(index);
			UnlockRelation(index, AccessExclusiveLock);
		}
		UnlockRelation(heap, AccessExclusiveLock);
	}
}

IndexBulkDeleteResult *
mis_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	Relation index = info->index;
	Relation heap;
	Maintenance m;
	MisMeta *meta;

	if (info->analyze_only)
		return stats;
	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	heap = table_open(index->rd_index->indrelid, NoLock);
	m = begin(heap, info);
	maintain_after_vacuum(&m);

	/* Moving segments only pays if the file may then be shortened. */
	if (compat_vacuum_may_truncate((StdRdOptions *) heap->rd_options))
	{
		while (maintenance_try(&m, move_step, NULL))
			;
		truncate_index(heap, index);
	}
	table_close(heap, NoLock);

	meta = meta_read(index, META_WHOLE);
	stats->num_index_tuples = (double) meta_documents(meta);
	stats->estimated_count = false;
	stats->num_pages = RelationGetNumberOfBlocks(index);
	stats->pages_free = stats->num_pages - Min(stats->num_pages, meta_pages(meta));
	stats->pages_deleted = stats->pages_free;
	pfree(meta);
	return stats;
}
