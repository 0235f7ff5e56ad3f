/*
 * meta.c
 *		Reading and writing the list of runs.
 *
 * A directory never changes.  A new one is written beside it, under the metapage's
 * lock, and takes its place in the metapage's WAL record.  Readers hold that lock too.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "common/pg_prng.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/storage/debug.h"
#include "index/storage/space.h"

#define PAGE_RUNS                                                                      \
	Min(88, (MIS_PAGE_BYTES - sizeof(MisHeader) - sizeof(MisUpkeep)) / sizeof(MisRun))

/* The configuration, the open run, the directory, and some that come and go. */
#define MIN_PAGE_RUNS 6

static MisMeta *
meta_allocate(uint64 nruns, uint64 ndirectory)
{
	MisMeta *meta =
		palloc(offsetof(MisMeta, runs) + (nruns + 1 + ndirectory) * sizeof(MisRun));

	*meta = (MisMeta){.directory = meta->runs + nruns + 1, .ndirectory = ndirectory};
	return meta;
}

/* Returns their length. */
static uint32
write_contents(char *out, const MisMeta *meta)
{
	MisHeader header = meta->header;
	size_t runs = meta->nruns * sizeof(MisRun);

	Assert(meta->nruns <= PAGE_RUNS);
	header.version = MIS_VERSION;
	header.nruns = meta->nruns;
	memcpy(out, &header, sizeof(header));
	memcpy(out + sizeof(header), meta->runs, runs);
	memcpy(out + sizeof(header) + runs, &meta->upkeep, sizeof(MisUpkeep));
	return sizeof(header) + runs + sizeof(MisUpkeep);
}

static void
write_run(Relation index, ForkNumber fork, const MisRun *run, const char *data)
{
	page_extend(index, fork, run_end(run), NULL);
	for (uint64 i = 0; i < pages_for(run->length); i++)
		page_write(index, fork, run, i, data + i * MIS_PAGE_BYTES, NULL);
}

/* Write the metapage and the configuration into an empty fork. */
void
meta_create(Relation index, ForkNumber fork, const char *config, size_t len)
{
	MisMeta *meta = meta_allocate(0, 0);
	MisRun first_block = {.nextents = 1, .extents = {{MIS_META_BLOCK, 1}}};
	PGAlignedBlock contents;

	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data",
			 RelationGetRelationName(index));
	meta->header = (MisHeader){.magic = MIS_MAGIC,
							   .build = pg_prng_uint64(&pg_global_prng_state),
							   .next_id = 1};
	meta_add(meta, RUN_CONFIG, pages_for(len))->length = len;
	first_block.length = write_contents(contents.data, meta);
	write_run(index, fork, &first_block, contents.data);
	write_run(index, fork, &meta->runs[0], config);
	pfree(meta);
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

static void
check_runs(Relation index, const MisMeta *meta)
{
	bool sound = meta->nruns > 0 && meta->runs[0].kind == RUN_CONFIG;

	for (const MisRun *run = meta->runs; sound && run < meta_runs_end(meta); run++)
		sound = run->kind >= RUN_CONFIG && run->kind <= RUN_DIRECTORY &&
				extents_are_sound(run) &&
				run->length <= run_pages(run) * MIS_PAGE_BYTES &&
				run->dead <= run->documents && run->id < meta->header.next_id &&
				(run == meta->runs || run->id > run[-1].id) &&
				(run->kind != RUN_DIRECTORY ||
				 (run->length % sizeof(MisRun) == 0 && run->length < MaxAllocSize / 4));
	if (!sound)
		index_damaged(index, MIS_META_BLOCK, "invalid metapage");
}

static MisMeta *
read_page(Relation index, Buffer buffer)
{
	Page page = BufferGetPage(buffer);
	const MisHeader *header = (const MisHeader *) PageGetContents(page);
	const MisRun *runs = (const MisRun *) (header + 1);
	size_t upkeep = header->version >= 2 ? sizeof(MisUpkeep) : 0;
	MisMeta *meta;

	if (header->magic == MIS_MAGIC &&
		(header->version < MIS_OLDEST_VERSION || header->version > MIS_VERSION))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg(
				"index \"%s\" has format version %u, but this build of xqpm reads versions %d to %d",
				RelationGetRelationName(index), header->version, MIS_OLDEST_VERSION,
				MIS_VERSION),
			errhint("Upgrade xqpm, or REINDEX the index."));
	if (header->magic != MIS_MAGIC || !page_has_stamp(page, 0, 0) ||
		header->nruns > PAGE_RUNS ||
		page_length(page) !=
			sizeof(MisHeader) + header->nruns * sizeof(MisRun) + upkeep ||
		!page_checksum_matches(page))
		index_damaged(index, MIS_META_BLOCK, "invalid metapage");
	meta = meta_allocate(header->nruns, 0);
	meta->header = *header;
	meta->buffer = buffer;
	meta->nruns = header->nruns;
	memcpy(meta->runs, runs, meta->nruns * sizeof(MisRun));
	memcpy(&meta->upkeep, runs + meta->nruns, upkeep);
	check_runs(index, meta);
	return meta;
}

/* A copy of all but the list, with room for so many entries. */
static MisMeta *
meta_like(const MisMeta *model, uint64 nruns, uint64 ndirectory)
{
	MisMeta *meta = meta_allocate(nruns, ndirectory);

	meta->header = model->header;
	meta->upkeep = model->upkeep;
	meta->buffer = model->buffer;
	return meta;
}

/* Add the directory's entries to the page's, which are freed. */
static MisMeta *
read_directory(Relation index, MisMeta *part, const MisRun *directory)
{
	uint64 count = directory->length / sizeof(MisRun);
	MisMeta *meta = meta_like(part, part->nruns + count, count);
	const MisRun *next = meta->directory;
	const MisRun *own = part->runs;

	for (uint64 i = 0; i < pages_for(directory->length); i++)
	{
		Buffer buffer = page_read_checked(index, directory, i, BUFFER_LOCK_SHARE, NULL);

		memcpy((char *) meta->directory + i * MIS_PAGE_BYTES,
			   PageGetContents(BufferGetPage(buffer)), run_page_length(directory, i));
		UnlockReleaseBuffer(buffer);
	}
	while (meta->nruns < part->nruns + count)
		meta->runs[meta->nruns++] =
			own == meta_runs_end(part) ||
					(next < meta->directory + count && next->id < own->id)
				? *next++
				: *own++;
	pfree(part);
	check_runs(index, meta);
	return meta;
}

static MisMeta *
lock_and_copy(Relation index, MetaScope scope, int mode)
{
	MisMeta *meta = read_page(index, page_read(index, MIS_META_BLOCK, mode, NULL));
	const MisRun *directory =
		scope == META_WHOLE ? meta_find_kind(meta, RUN_DIRECTORY) : NULL;

	return directory != NULL ? read_directory(index, meta, directory) : meta;
}

MisMeta *
meta_read(Relation index, MetaScope scope)
{
	MisMeta *meta = lock_and_copy(index, scope, BUFFER_LOCK_SHARE);

	UnlockReleaseBuffer(meta->buffer);
	meta->buffer = InvalidBuffer;
	return meta;
}

MisMeta *
meta_lock(Relation index, MetaScope scope)
{
	return lock_and_copy(index, scope, BUFFER_LOCK_EXCLUSIVE);
}

void
meta_unlock(MisMeta *meta)
{
	UnlockReleaseBuffer(meta->buffer);
	pfree(meta);
}

void
meta_put(Page page, const MisMeta *meta)
{
	page_seal(page, write_contents(PageGetContents(page), meta));
}

static void
write_page(Relation index, const MisMeta *meta)
{
	GenericXLogState *record = GenericXLogStart(index);

	meta_put(GenericXLogRegisterBuffer(record, meta->buffer, 0), meta);
	GenericXLogFinish(record);
}

/*
 * The entries that the directory does not have, or NULL if one of its own has changed.
 */
static MisMeta *
without_directory(const MisMeta *meta)
{
	MisMeta *part = meta_like(meta, meta->nruns, 0);
	uint32 found = 0;

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
	{
		if (found < meta->ndirectory &&
			memcmp(run, &meta->directory[found], sizeof(MisRun)) == 0)
			found++;
		else
			part->runs[part->nruns++] = *run;
	}
	if (found == meta->ndirectory)
		return part;
	pfree(part);
	return NULL;
}

/*
 * Put all but the newest few runs, which are the soonest to change, into a new
 * directory.  Returns the entries for the page.
 */
static MisMeta *
write_directory(Relation index, const MisMeta *meta, uint32 newest)
{
	MisMeta *part = meta_like(meta, meta->nruns, 0);
	MisRun *entries = palloc(meta->nruns * sizeof(MisRun));
	MisMeta *stored = read_page(index, meta->buffer);
	const MisRun *old = meta_find_kind(stored, RUN_DIRECTORY);
	MisRun directory = {.id = meta->header.next_id,
						.oldest = meta->header.next_id,
						.kind = RUN_DIRECTORY};

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
	{
		if (run->kind == RUN_CONFIG || run->kind == RUN_OPEN ||
			run + newest >= meta_runs_end(meta))
			part->runs[part->nruns++] = *run;
		else
		{
			entries[directory.length / sizeof(MisRun)] = *run;
			directory.length += sizeof(MisRun);
		}
	}

	/* No page may bear an id that the metapage could hand out again. */
	part->header.next_id = stored->header.next_id = directory.id + 1;
	write_page(index, stored);

	/* Until the change is written, the runs that it removes still need their pages. */
	if (old != NULL)
		stored = read_directory(index, stored, old);
	space_allocate(&directory, pages_for(directory.length), meta, stored);
	write_run(index, MAIN_FORKNUM, &directory, (const char *) entries);
	part->runs[part->nruns++] = directory;
	pfree(stored);
	pfree(entries);
	return part;
}

void
meta_write(Relation index, MisMeta *meta)
{
	/* Scaled down, this must still take a page that was read as it is. */
	uint32 room = Max(Max(PAGE_RUNS / debug_scale, MIN_PAGE_RUNS), meta->header.nruns);
	MisMeta *part = without_directory(meta);

	if (part != NULL && part->nruns > room)
	{
		pfree(part);
		part = NULL;
	}
	if (part == NULL && meta->ndirectory > 0)
		meta_remove(meta, meta_find_kind(meta, RUN_DIRECTORY)->id);
	if (part == NULL && meta->nruns > room)
		part = write_directory(index, meta, room / 3);
	write_page(index, part != NULL ? part : meta);
	if (part != NULL)
		pfree(part);
}

uint64
meta_touch(Relation index)
{
	MisMeta *meta = meta_lock(index, META_PAGE_ONLY);
	uint64 id = meta->header.next_id++;

	meta_write(index, meta);
	meta_unlock(meta);
	return id;
}

void
meta_check_snapshot(Relation index, Snapshot snapshot)
{
	Buffer buffer;

	if (!compat_snapshots_expire())
		return;
	buffer = page_read(index, MIS_META_BLOCK, BUFFER_LOCK_SHARE, NULL);
	compat_check_snapshot(snapshot, index, BufferGetPage(buffer));
	UnlockReleaseBuffer(buffer);
}

MisRun *
meta_seek(const MisMeta *meta, uint64 id)
{
	uint32 low = 0;
	uint32 high = meta->nruns;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (meta->runs[middle].id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return unconstify(MisRun *, &meta->runs[low]);
}

MisRun *
meta_find(const MisMeta *meta, uint64 id)
{
	MisRun *run = meta_seek(meta, id);

	return run < meta_runs_end(meta) && run->id == id ? run : NULL;
}

MisRun *
meta_find_kind(const MisMeta *meta, MisRunKind kind)
{
	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		if (run->kind == kind)
			return unconstify(MisRun *, run);
	return NULL;
}

/* Add an empty run to the copy.  Its pages may not exist yet. */
MisRun *
meta_add(MisMeta *meta, MisRunKind kind, uint64 npages)
{
	MisRun *run = &meta->runs[meta->nruns];
	uint64 id = meta->header.next_id++;

	Assert(run < meta->directory);
	*run = (MisRun){.id = id, .oldest = id, .kind = kind};
	space_allocate(run, npages, meta, NULL);
	meta->nruns++;
	return run;
}

void
meta_remove(MisMeta *meta, uint64 id)
{
	MisRun *run = meta_find(meta, id);

	if (run == NULL)
		elog(ERROR, "run " UINT64_FORMAT " is not in the metapage", id);
	meta->nruns--;
	memmove(run, run + 1, (meta_runs_end(meta) - run) * sizeof(MisRun));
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
