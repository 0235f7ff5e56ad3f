/*
 * meta.c
 *		The metapage, and the allocation of pages that follows from it.
 *
 * Callers work on a copy.  No record of free pages is kept, so none can leak.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "common/pg_prng.h"

#include "index/storage/page.h"

#define MAX_HOLES (MIS_MAX_RUNS * MIS_MAX_EXTENTS)

/*
 * A run takes no hole below this fraction of its size, except to end in.  It would
 * save little, and split the space that the run's inputs are about to leave.
 */
#define SPLINTER_RATIO 8

static uint32
meta_length(const MisMeta *meta)
{
	return offsetof(MisMeta, runs) + meta->nruns * sizeof(MisRun);
}

/* Write the metapage and the configuration into an empty fork. */
void
meta_create(Relation index, ForkNumber fork, const char *config, size_t len)
{
	MisMeta meta = {.magic = MIS_MAGIC,
					.version = MIS_VERSION,
					.build = pg_prng_uint64(&pg_global_prng_state),
					.next_id = 1};
	MisRun *run = meta_add(&meta, RUN_CONFIG, pages_for(len));

	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(index));
	run->length = len;
	page_extend(index, fork, meta_end(&meta));
	page_write(index, fork, MIS_META_BLOCK, 0, 0, (const char *) &meta,
			   meta_length(&meta));
	for (size_t at = 0; at < len; at += MIS_PAGE_BYTES)
		page_write(index, fork, run_block(run, at / MIS_PAGE_BYTES), run->id,
				   at / MIS_PAGE_BYTES, config + at, Min(len - at, MIS_PAGE_BYTES));
}

/* Reading InvalidBlockNumber would extend the file, and block 0 is no run's. */
static bool
extents_are_sound(const MisRun *run)
{
	if (run->nextents > MIS_MAX_EXTENTS)
		return false;
	for (uint32 i = 0; i < run->nextents; i++)
		if (run->extents[i].start == MIS_META_BLOCK ||
			(uint64) run->extents[i].start + run->extents[i].count > MaxBlockNumber)
			return false;
	return true;
}

static bool
runs_are_sound(const MisMeta *meta)
{
	for (uint32 i = 0; i < meta->nruns; i++)
	{
		const MisRun *run = &meta->runs[i];

		if (run->kind < RUN_CONFIG || run->kind > RUN_RESERVED ||
			!extents_are_sound(run) || run->length > run_pages(run) * MIS_PAGE_BYTES ||
			run->dead > run->documents || run->id >= meta->next_id ||
			(i > 0 && run->id <= run[-1].id))
			return false;
	}
	return meta->nruns > 0 && meta->runs[0].kind == RUN_CONFIG;
}

/* Lock the metapage, check it and copy it. */
Buffer
meta_lock(Relation index, int mode, MisMeta *meta)
{
	Buffer buffer = page_read(index, MIS_META_BLOCK, mode);
	Page page = BufferGetPage(buffer);
	const MisMeta *stored = (const MisMeta *) PageGetContents(page);

	if (stored->magic == MIS_MAGIC && stored->version != MIS_VERSION)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"index \"%s\" has format version %u, but this build of xqpm reads version %d",
				RelationGetRelationName(index), stored->version, MIS_VERSION),
			errhint("Upgrade xqpm, or REINDEX the index."));
	if (stored->magic != MIS_MAGIC || !page_has_stamp(page, 0, 0) ||
		stored->nruns > MIS_MAX_RUNS || page_length(page) != meta_length(stored) ||
		!page_checksum_matches(page) || !runs_are_sound(stored))
		index_damaged(index, MIS_META_BLOCK, "invalid metapage");
	memcpy(meta, stored, meta_length(stored));
	return buffer;
}

void
meta_read(Relation index, MisMeta *meta)
{
	UnlockReleaseBuffer(meta_lock(index, BUFFER_LOCK_SHARE, meta));
}

void
meta_put(Page page, const MisMeta *meta)
{
	memcpy(PageGetContents(page), meta, meta_length(meta));
	page_seal(page, meta_length(meta));
}

/* The buffer stays locked. */
void
meta_write(Relation index, Buffer buffer, const MisMeta *meta)
{
	GenericXLogState *record = GenericXLogStart(index);

	meta_put(GenericXLogRegisterBuffer(record, buffer, 0), meta);
	GenericXLogFinish(record);
}

MisRun *
meta_find(MisMeta *meta, uint64 id)
{
	for (uint32 i = 0; i < meta->nruns; i++)
		if (meta->runs[i].id == id)
			return &meta->runs[i];
	return NULL;
}

MisRun *
meta_find_kind(MisMeta *meta, MisRunKind kind)
{
	for (uint32 i = 0; i < meta->nruns; i++)
		if (meta->runs[i].kind == kind)
			return &meta->runs[i];
	return NULL;
}

void
meta_remove(MisMeta *meta, uint64 id)
{
	MisRun *run = meta_find(meta, id);

	if (run == NULL)
		elog(ERROR, "run " UINT64_FORMAT " is not in the metapage", id);
	meta->nruns--;
	memmove(run, run + 1, (meta->runs + meta->nruns - run) * sizeof(MisRun));
}

/* The first block after every run. */
BlockNumber
meta_end(const MisMeta *meta)
{
	BlockNumber end = MIS_META_BLOCK + 1;

	for (uint32 i = 0; i < meta->nruns; i++)
		end = Max(end, run_end(&meta->runs[i]));
	return end;
}

/* The pages in use, the metapage included. */
uint64
meta_pages(const MisMeta *meta)
{
	uint64 pages = 1;

	for (uint32 i = 0; i < meta->nruns; i++)
		pages += run_pages(&meta->runs[i]);
	return pages;
}

/* Those that VACUUM has not removed. */
uint64
meta_documents(const MisMeta *meta)
{
	uint64 documents = 0;

	for (uint32 i = 0; i < meta->nruns; i++)
		documents += meta->runs[i].documents - meta->runs[i].dead;
	return documents;
}

static int
by_start(const void *a, const void *b)
{
	BlockNumber first = ((const MisExtent *) a)->start;
	BlockNumber second = ((const MisExtent *) b)->start;

	return (first > second) - (first < second);
}

/* The free extents between the runs, in block order. */
static int
find_holes(const MisMeta *meta, MisExtent *holes)
{
	BlockNumber next = MIS_META_BLOCK + 1;
	int nused = 0;
	int nholes = 0;

	for (const MisRun *run = meta->runs; run < meta->runs + meta->nruns; run++)
		for (uint32 i = 0; i < run->nextents; i++)
			holes[nused++] = run->extents[i];
	qsort(holes, nused, sizeof(MisExtent), by_start);
	for (int i = 0; i < nused; i++)
	{
		MisExtent used = holes[i];

		if (used.start > next)
			holes[nholes++] = (MisExtent){next, used.start - next};
		next = used.start + used.count;
	}
	return nholes;
}

/* The first hole that is large enough, or else the largest, or NULL. */
static MisExtent *
choose_hole(MisExtent *holes, int nholes, uint64 npages)
{
	MisExtent *best = NULL;

	for (int i = 0; i < nholes; i++)
	{
		if (holes[i].count >= npages)
			return &holes[i];
		if (holes[i].count > (best != NULL ? best->count : 0))
			best = &holes[i];
	}
	return best;
}

/* Add an empty run to the copy, which has room.  Its pages may not exist yet. */
MisRun *
meta_add(MisMeta *meta, MisRunKind kind, uint64 npages)
{
	MisExtent holes[MAX_HOLES];
	int nholes = find_holes(meta, holes);
	BlockNumber end = meta_end(meta);
	uint64 least = npages / SPLINTER_RATIO;
	MisRun *run = &meta->runs[meta->nruns++];

	Assert(meta->nruns <= MIS_MAX_RUNS);
	*run = (MisRun){.id = meta->next_id, .oldest = meta->next_id, .kind = kind};
	meta->next_id++;
	while (npages > 0)
	{
		MisExtent *hole = choose_hole(holes, nholes, npages);

		if (hole == NULL ||
			(hole->count < npages &&
			 (hole->count < least || run->nextents == MIS_MAX_EXTENTS - 1)))
		{
			if (npages > MaxBlockNumber - end)
				ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("a mis index cannot exceed %u blocks", MaxBlockNumber),
						errhint("Partition the table."));
			run->extents[run->nextents++] = (MisExtent){end, (uint32) npages};
			break;
		}
		run->extents[run->nextents] =
			(MisExtent){hole->start, Min(hole->count, npages)};
		npages -= run->extents[run->nextents++].count;
		hole->count = 0;
	}
	return run;
}
