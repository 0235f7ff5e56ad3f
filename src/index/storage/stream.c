/*
 * stream.c
 *		Reading runs while other backends, or WAL replay, reuse their pages.
 *
 * A page is reused as soon as its run leaves the metapage.  Its stamp tells a
 * late reader so, and the reader turns to the run that took its place.  This
 * needs no lock and no recovery conflict, so it is the same on a standby.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/storage/debug.h"
#include "index/storage/stream.h"

/* Fingerprints of pages whose checksum this backend has computed. */
static uint64 checked_pages[8192];

ByteStream
stream_on_run(Relation index, const MisMeta *meta, const MisRun *run)
{
	return (ByteStream){.index = index,
						.length = run->length,
						.run = *run,
						.build = meta->header.build,
						.last_block = run_block(run, 0)};
}

ByteStream
stream_on_spool(Relation index, Spool *spool)
{
	return (ByteStream){.index = index,
						.length = spool->length,
						.spool = spool,
						.last_block = InvalidBlockNumber};
}

void
stream_damaged(const ByteStream *stream, const char *what)
{
	index_damaged(stream->index, stream->last_block, "%s", what);
}

void
stream_distrust(ByteStream *stream)
{
	stream->salt = pg_prng_uint64(&pg_global_prng_state);
}

static bool
checksum_matches(const ByteStream *stream, Page page)
{
	uint64 fingerprint =
		hash_combine64(stream->build + stream->run.id + stream->salt,
					   (uint64) stream->last_block << 32 | page_stamp(page)->checksum);
	uint64 *slot =
		&checked_pages[(stream->build + stream->last_block) % lengthof(checked_pages)];

	if (*slot != fingerprint && !page_checksum_matches(page))
		return false;
	*slot = fingerprint;
	return true;
}

static void
wrong_page(const ByteStream *stream)
{
	if (stream->if_stale != NULL &&
		meta_find(meta_read(stream->index, META_WHOLE), stream->run.id) == NULL)
		siglongjmp(*stream->if_stale, 1);
	stream_damaged(stream, "a page has a wrong header or stamp");
}

static void
read_page(ByteStream *stream, uint64 number, uint32 at, char *out, uint32 len)
{
	Buffer buffer;
	Page page;

	CHECK_FOR_INTERRUPTS();
	stream->last_block = run_block(&stream->run, number);
	buffer = page_read(stream->index, stream->last_block, BUFFER_LOCK_SHARE,
					   stream->strategy);
	page = BufferGetPage(buffer);
	if (!page_has_stamp(page, stream->run.id, number) || page_length(page) < at + len)
	{
		UnlockReleaseBuffer(buffer);
		wrong_page(stream);
	}
	if (!checksum_matches(stream, page))
		stream_damaged(stream, "a page has a wrong checksum");
	memcpy(out, PageGetContents(page) + at, len);
	UnlockReleaseBuffer(buffer);
}

static void
check_range(const ByteStream *stream, uint64 offset, uint64 len)
{
	if (offset > stream->length || len > stream->length - offset)
		stream_damaged(stream, "an offset is out of bounds");
}

void
stream_read(ByteStream *stream, uint64 offset, void *out, size_t len)
{
	check_range(stream, offset, len);
	if (stream->spool != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		spool_read(stream->spool, offset, out, len);
		return;
	}
	for (size_t done = 0; done < len;)
	{
		uint32 at = (offset + done) % MIS_PAGE_BYTES;
		uint32 n = Min(len - done, MIS_PAGE_BYTES - at);

		read_page(stream, (offset + done) / MIS_PAGE_BYTES, at, (char *) out + done, n);
		done += n;
	}
}

void
stream_check_pages(ByteStream stream)
{
	char byte;

	stream_distrust(&stream);
	for (uint64 page = 1; page <= pages_for(stream.length); page++)
		stream_read(&stream, Min(page * MIS_PAGE_BYTES, stream.length) - 1, &byte, 1);
}

/* Reads ahead only within the last page that it needs anyway. */
void
window_fill(Window *window, uint64 offset, uint64 len)
{
	ByteStream *stream = window->stream;
	uint64 end;

	check_range(stream, offset, len);
	end =
		Min(offset + len + window->readahead, pages_for(offset + len) * MIS_PAGE_BYTES);
	len = Min(end, stream->length) - offset;
	if (window->data == NULL || len > window->capacity)
	{
		window->capacity = Max(len, 2 * window->capacity);
		window->data =
			window->data == NULL
				? MemoryContextAllocHuge(CurrentMemoryContext, window->capacity)
				: repalloc_huge(window->data, window->capacity);
	}
	stream_read(stream, offset, window->data, len);
	window->start = offset;
	window->len = len;
}

uint64
bytes_long_varint(Bytes *bytes)
{
	uint64 value = 0;

	for (int shift = 0; shift < 64 && bytes_left(bytes); shift += 7)
	{
		uint8 byte = *bytes->at++;

		value |= (uint64) (byte & 0x7F) << shift;
		if (byte < 0x80)
			return value;
	}
	stream_damaged(bytes->stream, "a number is cut short");
}

static bool
visit_run(ByteStream *stream, RunVisitor visit, void *arg)
{
	sigjmp_buf if_stale;

	if (sigsetjmp(if_stale, 0) != 0)
		return false;
	stream->if_stale = &if_stale;
	pause_at(PAUSE_READ);
	visit(stream, arg);
	stream->if_stale = NULL;
	return true;
}

void
run_visit(Relation index, const MisMeta *meta, const MisRun *run, RunVisitor visit,
		  void *arg)
{
	ByteStream stream = stream_on_run(index, meta, run);

	(void) visit_run(&stream, visit, arg);
}

/*
 * The runs that are there now, but for those with only newer documents, and those of
 * the ids that were visited.
 */
static MisMeta *
reread_runs(Relation index, uint64 horizon, const uint64 *visited, size_t nvisited)
{
	MisMeta *meta = meta_read(index, META_WHOLE);

	for (MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		if (run->oldest >= horizon)
			run->kind = RUN_RESERVED;
	for (size_t i = 0; i < nvisited; i++)
	{
		MisRun *run = meta_find(meta, visited[i]);

		if (run != NULL)
			run->kind = RUN_RESERVED;
	}
	return meta;
}

static List *
runs_with_documents(const MisMeta *meta)
{
	List *runs = NIL;

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		if (run_has_documents(run))
			runs = lappend(runs, unconstify(MisRun *, run));
	return runs;
}

static int
by_falling_oldest(const ListCell *a, const ListCell *b)
{
	uint64 first = ((const MisRun *) lfirst(a))->oldest;
	uint64 second = ((const MisRun *) lfirst(b))->oldest;

	return (first < second) - (first > second);
}

RunWalk
run_walk_begin(Relation index, const MisMeta *meta, bool oldest_first)
{
	List *runs = runs_with_documents(meta);

	if (oldest_first)
		list_sort(runs, by_falling_oldest);
	return (RunWalk){.index = index,
					 .meta = meta,
					 .left = runs,
					 .visited = palloc(meta->nruns * sizeof(uint64)),
					 .work = AllocSetContextCreate(CurrentMemoryContext, "mis run",
												   ALLOCSET_DEFAULT_SIZES)};
}

static void
turn_to_later_runs(RunWalk *walk)
{
	ereport(DEBUG1,
			errmsg_internal("a run of index \"%s\" was replaced while it was read",
							RelationGetRelationName(walk->index)));
	if (walk->later != NULL)
		pfree(walk->later);
	walk->later = reread_runs(walk->index, walk->meta->header.next_id, walk->visited,
							  walk->nvisited);
	walk->visited =
		repalloc(walk->visited, (walk->nvisited + walk->later->nruns) * sizeof(uint64));
	list_free(walk->left);
	walk->left = runs_with_documents(walk->later);
	walk->disturbed = true;
}

bool
run_walk(RunWalk *walk, RunVisitor visit, void *arg)
{
	MemoryContext caller = CurrentMemoryContext;

	while (walk->left != NIL || walk->paused)
	{
		bool complete;

		if (!walk->paused)
		{
			walk->stream = stream_on_run(walk->index, walk->meta, llast(walk->left));
			walk->left = list_delete_last(walk->left);
		}
		walk->paused = false;
		MemoryContextSwitchTo(walk->work);
		complete = visit_run(&walk->stream, visit, arg);
		MemoryContextSwitchTo(caller);
		if (walk->paused)
			return false;
		MemoryContextReset(walk->work);
		if (complete)
		{
			walk->visited[walk->nvisited++] = walk->stream.run.id;
			pause_at(PAUSE_NEXT_RUN);
		}
		else
			turn_to_later_runs(walk);
	}
	if (walk->later != NULL)
		pfree(walk->later);
	pfree(walk->visited);
	MemoryContextDelete(walk->work);
	return true;
}

bool
runs_visit(Relation index, const MisMeta *meta, RunVisitor visit, void *arg)
{
	RunWalk walk = run_walk_begin(index, meta, false);

	(void) run_walk(&walk, visit, arg);
	return !walk.disturbed;
}
