/*
 * vacuum.c
 *		Removing dead rows from a mis index, and giving space back.
 *
 * A document is dead once its TID is invalid.  Its postings go with the next merge.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/storage.h"
#include "commands/vacuum.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/am/maintain.h"
#include "index/storage/storage.h"

#define TIDS_PER_PAGE (MIS_PAGE_BYTES / sizeof(ItemPointerData))

/* Runs are moved towards the start of the file once this fraction of it is free. */
#define COMPACT_RATIO 4

/* Store one page of TIDs, and the new count of the dead, in one WAL record. */
static void
write_tids(Relation index, const MisRun *run, uint64 number,
		   const ItemPointerData *tids, uint32 ntids, uint32 ndead)
{
	MisMeta meta;
	Buffer meta_buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);
	Buffer buffer = page_read(index, run_block(run, number), BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *wal = GenericXLogStart(index);
	Page page;

	meta_find(&meta, run->id)->dead += ndead;
	meta_put(GenericXLogRegisterBuffer(wal, meta_buffer, 0), &meta);
	page = GenericXLogRegisterBuffer(wal, buffer, 0);
	memcpy(PageGetContents(page), tids, ntids * sizeof(ItemPointerData));
	page_seal(page, page_length(page));
	GenericXLogFinish(wal);
	UnlockReleaseBuffer(buffer);
	UnlockReleaseBuffer(meta_buffer);
}

/* The caller has locked the segment.  Returns the number of documents killed. */
static uint32
kill_documents(ByteStream *stream, IndexBulkDeleteCallback is_dead, void *arg)
{
	ItemPointerData tids[TIDS_PER_PAGE];
	uint32 killed = 0;

	/* The page gets a new checksum, which must not vouch for damage. */
	stream->check_all = true;
	for (uint64 first = 0; first < stream->run.documents; first += TIDS_PER_PAGE)
	{
		uint32 ntids = Min(stream->run.documents - first, TIDS_PER_PAGE);
		uint32 ndead = 0;

		compat_vacuum_delay_point();
		stream_read(stream, first * sizeof(ItemPointerData), tids,
					ntids * sizeof(ItemPointerData));
		for (uint32 i = 0; i < ntids; i++)
		{
			if (ItemPointerIsValid(&tids[i]) && is_dead(&tids[i], arg))
			{
				ItemPointerSetInvalid(&tids[i]);
				ndead++;
			}
		}
		if (ndead > 0)
			write_tids(stream->index, &stream->run, first / TIDS_PER_PAGE, tids, ntids,
					   ndead);
		killed += ndead;
	}
	return killed;
}

/* Flush every document that is pending now.  Returns the id of the first newer run. */
static uint64
flush_pending(Relation index)
{
	uint64 horizon = pending_seal(index);
	MisMeta meta;
	MisMeta now;

	meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nruns; i++)
	{
		const MisRun *run = meta.runs[i].kind == RUN_SEALED
								? run_lock(index, meta.runs[i].id, true, &now)
								: NULL;

		if (run != NULL)
			maintain_flush(index, &now, run);
	}
	return horizon;
}

static const MisRun *
next_segment(const MisMeta *meta, uint64 horizon, const List *done)
{
	for (const MisRun *run = meta->runs; run < meta->runs + meta->nruns; run++)
		if (run->kind == RUN_SEGMENT && run->oldest < horizon &&
			!run_is_listed(done, run->id))
			return run;
	return NULL;
}

/*
 * Every dead row entered the index before we began.  A merge can move it to a new
 * segment while we work, so we go on until no segment that may hold one is left.
 */
IndexBulkDeleteResult *
mis_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				IndexBulkDeleteCallback is_dead, void *arg)
{
	Relation index = info->index;
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "mis vacuum",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	List *done = NIL;
	const MisRun *run;
	uint64 horizon;
	MisMeta meta;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	caller = MemoryContextSwitchTo(work);
	horizon = flush_pending(index);
	pause_at(PAUSE_VACUUM);
	for (meta_read(index, &meta); (run = next_segment(&meta, horizon, done)) != NULL;
		 meta_read(index, &meta))
	{
		ByteStream stream;

		if ((run = run_lock(index, run->id, true, &meta)) == NULL)
			continue;
		stream = stream_on_run(index, &meta, run);
		stats->tuples_removed += kill_documents(&stream, is_dead, arg);
		done = run_list_add(done, run->id);
		run_unlock(index, run->id);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
	return stats;
}

/* Copy the segment that ends the file into free pages, if it fits before its end. */
static bool
move_last_segment(Relation index)
{
	MisMeta meta;
	const MisRun *last = NULL;
	ByteStream stream;
	MisRun copy;

	meta_read(index, &meta);
	if (meta_end(&meta) - meta_pages(&meta) <= meta_end(&meta) / COMPACT_RATIO)
		return false;
	for (uint32 i = 0; i < meta.nruns; i++)
		if (run_end(&meta.runs[i]) == meta_end(&meta) &&
			meta.runs[i].kind == RUN_SEGMENT)
			last = &meta.runs[i];
	if (last == NULL || (last = run_lock(index, last->id, false, &meta)) == NULL)
		return false;
	stream = stream_on_run(index, &meta, last);
	stream.check_all = true;
	if (!run_reserve(index, last->length, MIS_MAX_RUNS, run_end(last), &copy))
	{
		run_unlock(index, last->id);
		return false;
	}
	copy.documents = last->documents;
	copy.dead = last->dead;
	run_write(index, &copy, &stream);
	run_publish(index, &copy, last, 1, 0);
	return true;
}

/* An exclusive lock needs a transaction id, which a parallel VACUUM cannot get. */
static bool
should_truncate(Relation heap, Relation index)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(index);
	MisMeta meta;

	meta_read(index, &meta);
	return meta_end(&meta) < nblocks - nblocks / (2 * COMPACT_RATIO) &&
		   compat_vacuum_may_truncate((StdRdOptions *) heap->rd_options) &&
		   !IsInParallelMode();
}

/*
 * As for a table: only if nobody else is using it.  A standby replays these locks
 * and keeps them until VACUUM ends, so the table's comes first: otherwise a query
 * that waits for the index would deadlock with the truncation of the table.
 */
static void
truncate_index(Relation index)
{
	Relation heap = table_open(index->rd_index->indrelid, NoLock);
	MisMeta meta;

	if (should_truncate(heap, index) &&
		ConditionalLockRelation(heap, AccessExclusiveLock))
	{
		if (ConditionalLockRelation(index, AccessExclusiveLock))
		{
			meta_read(index, &meta);
			if (meta_end(&meta) < RelationGetNumberOfBlocks(index))
				RelationTruncate(index, meta_end(&meta));
			UnlockRelation(index, AccessExclusiveLock);
		}
		UnlockRelation(heap, AccessExclusiveLock);
	}
	table_close(heap, NoLock);
}

IndexBulkDeleteResult *
mis_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	Relation index = info->index;
	MemoryContext work;
	MemoryContext caller;
	MisMeta meta;

	if (info->analyze_only)
		return stats;
	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	work = AllocSetContextCreate(CurrentMemoryContext, "mis vacuum",
								 ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(work);
	(void) flush_pending(index);
	maintain_after_vacuum(index);
	for (size_t i = 0; i < MIS_MAX_RUNS && move_last_segment(index);)
		i++;
	truncate_index(index);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);

	meta_read(index, &meta);
	stats->num_index_tuples = (double) meta_documents(&meta);
	stats->estimated_count = false;
	stats->num_pages = RelationGetNumberOfBlocks(index);
	stats->pages_free = stats->num_pages - Min(stats->num_pages, meta_pages(&meta));
	stats->pages_deleted = stats->pages_free;
	return stats;
}
