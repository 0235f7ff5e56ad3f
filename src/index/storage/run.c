/*
 * run.c
 *		Reserving, writing and publishing runs.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"
#include "storage/lmgr.h"

#include "compat.h"
#include "index/storage/debug.h"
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

static void
unlock(Relation index, uint64 id)
{
	ItemPointerData tag = lock_tag(id);

	UnlockTuple(index, &tag, ExclusiveLock);
}

bool
run_lock(Relation index, uint64 id, bool wait, BufferAccessStrategy strategy,
		 ByteStream *stream)
{
	ItemPointerData tag = lock_tag(id);
	const MisRun *run;
	MisMeta *meta;

	if (wait)
		LockTuple(index, &tag, ExclusiveLock);
	else if (!try_lock(index, id))
		return false;
	meta = meta_read(index, META_WHOLE);
	run = meta_find(meta, id);
	if (run == NULL)
		unlock(index, id);
	else
	{
		*stream = stream_on_run(index, meta, run);
		stream->strategy = strategy;
		stream_distrust(stream);
	}
	pfree(meta);
	return run != NULL;
}

void
run_unlock(const ByteStream *stream)
{
	unlock(stream->index, stream->run.id);
}

/* Find pages for the segment, and list and lock them as a reservation. */
static bool
reserve(Relation index, const Replacement *replacement, BufferAccessStrategy strategy,
		MisRun *run)
{
	for (;;)
	{
		BlockNumber nblocks = RelationGetNumberOfBlocks(index);
		MisMeta *meta = meta_lock(index, META_WHOLE);
		bool fits;
		bool reserved;

		*run = *meta_add(meta, RUN_RESERVED, pages_for(replacement->contents->length));
		fits = replacement->below == 0 || run_end(run) <= replacement->below;

		/* The lock comes first, or run_reclaim() would take the run for abandoned. */
		reserved = fits && run_end(run) <= nblocks && try_lock(index, run->id);
		if (reserved)
			meta_write(index, meta);
		meta_unlock(meta);
		if (reserved || !fits)
			return reserved;

		CHECK_FOR_INTERRUPTS();

		/* This can take long, so it is done with the metapage unlocked. */
		page_extend(index, MAIN_FORKNUM, run_end(run), strategy);
	}
}

static void
write_pages(Relation index, const MisRun *run, ByteStream *contents,
			BufferAccessStrategy strategy)
{
	PGAlignedBlock bytes;

	for (uint64 number = 0; number < pages_for(run->length); number++)
	{
		compat_vacuum_delay_point();
		stream_read(contents, number * MIS_PAGE_BYTES, bytes.data,
					run_page_length(run, number));
		page_write(index, MAIN_FORKNUM, run, number, bytes.data, strategy);
	}
	pause_at(PAUSE_PUBLISH);
}

/* The segment may be NULL. */
static void
publish(Relation index, const MisRun *segment, const Replacement *replacement)
{
	MisMeta *meta = meta_lock(index, META_WHOLE);

	if (segment != NULL)
	{
		MisRun *entry = meta_find(meta, segment->id);

		if (entry == NULL)
			index_damaged(index, MIS_META_BLOCK, "a reservation is lost");
		*entry = *segment;
		for (int i = 0; i < replacement->nreplaced; i++)
			entry->oldest = Min(entry->oldest, replacement->replaced[i].run.oldest);
	}
	for (int i = 0; i < replacement->nreplaced; i++)
		meta_remove(meta, replacement->replaced[i].run.id);
	if (replacement->inserted)
		meta->header.inserted += replacement->documents;
	meta_write(index, meta);
	meta_unlock(meta);
}

bool
run_replace(Relation index, const Replacement *replacement,
			BufferAccessStrategy strategy)
{
	bool fits = true;
	MisRun run;

	if (replacement->documents == 0)
		publish(index, NULL, replacement);
	else if ((fits = reserve(index, replacement, strategy, &run)))
	{
		run.kind = RUN_SEGMENT;
		run.length = replacement->contents->length;
		run.documents = replacement->documents;
		run.dead = replacement->dead;
		write_pages(index, &run, replacement->contents, strategy);
		publish(index, &run, replacement);
		unlock(index, run.id);
	}
	for (int i = 0; i < replacement->nreplaced; i++)
		run_unlock(&replacement->replaced[i]);
	return fits;
}

void
run_remove(const ByteStream *stream)
{
	(void) run_replace(stream->index,
					   &(Replacement){.replaced = stream, .nreplaced = 1}, NULL);
}

void
run_reclaim(Relation index)
{
	MisMeta *meta = meta_read(index, META_WHOLE);

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
	{
		ByteStream stream;

		if (run->kind != RUN_RESERVED ||
			!run_lock(index, run->id, false, NULL, &stream))
			continue;
		if (stream.run.kind == RUN_RESERVED)
			run_remove(&stream);
		else
			run_unlock(&stream);
	}
	pfree(meta);
}
