/*
 * run.c
 *		Reserving, writing and publishing runs.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "storage/lmgr.h"

#include "compat.h"
#include "index/storage/pause.h"
#include "index/storage/run.h"

/* A tuple lock on the index, which has no tuples for it to be mistaken for. */
static ItemPointerData
lock_tag(uint64 id)
{
	ItemPointerData tag;

	ItemPointerSet(&tag, (BlockNumber) id,
				   FirstOffsetNumber + (id >> 32) % MaxOffsetNumber);
	return tag;
}

static bool
try_lock(Relation index, uint64 id)
{
	ItemPointerData tag = lock_tag(id);

	return compat_try_lock_tuple(index, &tag, ExclusiveLock);
}

MisRun *
run_lock(Relation index, uint64 id, bool wait, MisMeta *meta)
{
	ItemPointerData tag = lock_tag(id);
	MisRun *run;

	if (wait)
		LockTuple(index, &tag, ExclusiveLock);
	else if (!try_lock(index, id))
		return NULL;
	meta_read(index, meta);
	run = meta_find(meta, id);
	if (run == NULL)
		run_unlock(index, id);
	return run;
}

void
run_unlock(Relation index, uint64 id)
{
	ItemPointerData tag = lock_tag(id);

	UnlockTuple(index, &tag, ExclusiveLock);
}

bool
run_reserve(Relation index, uint64 length, uint32 max_runs, BlockNumber below,
			MisRun *run)
{
	for (;;)
	{
		BlockNumber nblocks = RelationGetNumberOfBlocks(index);
		MisMeta meta;
		Buffer buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);
		bool possible = meta.nruns < max_runs;
		bool reserved = false;

		if (possible)
		{
			*run = *meta_add(&meta, RUN_RESERVED, pages_for(length));
			possible = run_end(run) <= below;
		}

		/* The lock comes first, or run_reclaim() would take the run for abandoned. */
		if (possible && run_end(run) <= nblocks && try_lock(index, run->id))
		{
			meta_write(index, buffer, &meta);
			reserved = true;
		}
		UnlockReleaseBuffer(buffer);
		if (reserved || !possible)
		{
			run->length = length;
			return reserved;
		}

		CHECK_FOR_INTERRUPTS();

		/* This can take long, so it is done with the metapage unlocked. */
		page_extend(index, MAIN_FORKNUM, run_end(run));
	}
}

void
run_write(Relation index, const MisRun *run, ByteStream *stream)
{
	PGAlignedBlock bytes;

	for (uint64 number = 0; number < pages_for(run->length); number++)
	{
		uint32 len = Min(run->length - number * MIS_PAGE_BYTES, MIS_PAGE_BYTES);

		compat_vacuum_delay_point();
		stream_read(stream, number * MIS_PAGE_BYTES, bytes.data, len);
		page_write(index, MAIN_FORKNUM, run_block(run, number), run->id, number,
				   bytes.data, len);
	}
	pause_at(PAUSE_PUBLISH);
}

void
run_publish(Relation index, const MisRun *run, const MisRun *replaced, int nreplaced,
			uint32 inserted)
{
	MisMeta meta;
	Buffer buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);

	if (run != NULL)
	{
		MisRun *entry = meta_find(&meta, run->id);

		if (entry == NULL)
			index_damaged(index, MIS_META_BLOCK, "a reservation is lost");
		*entry = *run;
		entry->kind = RUN_SEGMENT;
		for (int i = 0; i < nreplaced; i++)
			entry->oldest = Min(entry->oldest, replaced[i].oldest);
	}
	for (int i = 0; i < nreplaced; i++)
		meta_remove(&meta, replaced[i].id);
	meta.inserted += inserted;
	meta_write(index, buffer, &meta);
	UnlockReleaseBuffer(buffer);

	if (run != NULL)
		run_unlock(index, run->id);
	for (int i = 0; i < nreplaced; i++)
		run_unlock(index, replaced[i].id);
}

void
run_reclaim(Relation index)
{
	MisMeta meta;
	MisMeta now;

	meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nruns; i++)
	{
		const MisRun *run = meta.runs[i].kind == RUN_RESERVED
								? run_lock(index, meta.runs[i].id, false, &now)
								: NULL;

		if (run != NULL && run->kind == RUN_RESERVED)
			run_publish(index, NULL, run, 1, 0);
		else if (run != NULL)
			run_unlock(index, run->id);
	}
}
