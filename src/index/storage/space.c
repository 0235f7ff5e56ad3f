/*
 * space.c
 *		Finding room for a run.
 *
 * No record of free pages is kept, so none can leak.
 */
#include "postgres.h"

#include <sys/statvfs.h>

#include "common/relpath.h"
#include "miscadmin.h"

#include "index/storage/space.h"

/*
 * A run takes no hole below this fraction of its size, except to end in.  It would
 * save little, and split the space that the run's inputs are about to leave.
 */
#define SPLINTER_RATIO 8

/* Optional work leaves this fraction of what it needs to others. */
#define MARGIN_RATIO 4

static int
by_start(const void *a, const void *b)
{
	BlockNumber first = ((const MisExtent *) a)->start;
	BlockNumber second = ((const MisExtent *) b)->start;

	return (first > second) - (first < second);
}

static size_t
copy_extents(const MisMeta *meta, MisExtent *out)
{
	size_t n = 0;

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		for (uint32 i = 0; i < run->nextents; i++)
			out[n++] = run->extents[i];
	return n;
}

/* Those of both lists, in block order. */
static MisExtent *
used_extents(const MisMeta *meta, const MisMeta *also, size_t *count)
{
	size_t nruns = meta->nruns + (also != NULL ? also->nruns : 0);
	MisExtent *extents = palloc(nruns * MIS_MAX_EXTENTS * sizeof(MisExtent));

	*count = copy_extents(meta, extents);
	if (also != NULL)
		*count += copy_extents(also, extents + *count);
	qsort(extents, *count, sizeof(MisExtent), by_start);
	return extents;
}

/* Turn used extents into the free ones between them.  Returns the block after all. */
static BlockNumber
find_holes(MisExtent *extents, size_t *count)
{
	BlockNumber next = MIS_META_BLOCK + 1;
	size_t nholes = 0;

	for (size_t i = 0; i < *count; i++)
	{
		MisExtent used = extents[i];

		if (used.start > next)
			extents[nholes++] = (MisExtent){next, used.start - next};
		next = Max(next, used.start + used.count);
	}
	*count = nholes;
	return next;
}

/* The first hole that is large enough, or else the largest, or NULL. */
static MisExtent *
choose_hole(MisExtent *holes, size_t nholes, uint64 npages)
{
	MisExtent *best = NULL;

	for (size_t i = 0; i < nholes; i++)
	{
		if (holes[i].count >= npages)
			return &holes[i];
		if (holes[i].count > (best != NULL ? best->count : 0))
			best = &holes[i];
	}
	return best;
}

void
space_allocate(MisRun *run, uint64 npages, const MisMeta *meta, const MisMeta *also)
{
	size_t nholes;
	MisExtent *holes = used_extents(meta, also, &nholes);
	BlockNumber end = find_holes(holes, &nholes);
	uint64 least = npages / SPLINTER_RATIO;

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
	pfree(holes);
}

void
space_check_extents(Relation index, const MisMeta *meta)
{
	size_t count;
	MisExtent *extents = used_extents(meta, NULL, &count);

	for (size_t i = 1; i < count; i++)
		if (extents[i].start < extents[i - 1].start + extents[i - 1].count)
			index_damaged(index, extents[i].start, "two runs share a page");
	pfree(extents);
}

void
space_require(Relation index, uint64 length, uint64 temporary)
{
	MisMeta *meta = meta_read(index, META_WHOLE);
	BlockNumber end = run_end(meta_add(meta, RUN_RESERVED, pages_for(length)));
	BlockNumber nblocks = RelationGetNumberOfBlocks(index);
	uint64 needed = (uint64) (end - Min(end, nblocks)) * BLCKSZ + temporary;
	Oid tablespace = index->rd_rel->reltablespace;
	char *folder = GetDatabasePath(
		MyDatabaseId, OidIsValid(tablespace) ? tablespace : MyDatabaseTableSpace);
	struct statvfs disk;

	/* Some file systems tell no size at all. */
	needed += needed / MARGIN_RATIO;
	if (needed > 0 && statvfs(folder, &disk) == 0 && disk.f_blocks > 0 &&
		(uint64) disk.f_bavail * disk.f_frsize < needed)
		ereport(ERROR, errcode(ERRCODE_DISK_FULL),
				errmsg("it needs " UINT64_FORMAT " kB, and the disk has " UINT64_FORMAT
					   " kB free",
					   needed / 1024, (uint64) disk.f_bavail * disk.f_frsize / 1024));
	pfree(folder);
	pfree(meta);
}
