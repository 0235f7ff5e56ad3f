/*
 * maintain.c
 *		Flushing and merging, and when each is done.
 *
 * Both write a new segment beside the runs that it replaces, and swap them in one
 * WAL record.  Scans and inserts go on meanwhile.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/latch.h"
#include "utils/memutils.h"
#include "utils/wait_event.h"

#include "index/am/maintain.h"
#include "index/storage/storage.h"

/*
 * Inserters merge this many segments of about one size, so that a posting is
 * rewritten about once each time the index grows by that factor.
 */
#define TIER_SEGMENTS 5
#define TIER_RATIO 3
#define TIER_MIN_BYTES (64 * 1024)

/*
 * They leave a larger merge to VACUUM, until the metapage has this many runs.  That
 * is before it is crowded, so that the others can go on while one of them merges.
 */
#define INSERT_MAX_MERGE_BYTES (64 * 1024 * 1024)
#define OVERDUE_RUNS (MIS_CROWDED_RUNS * 2 / 3)

/* VACUUM rewrites a segment for this fraction of it in newer or dead documents. */
#define VACUUM_RATIO 8

Spool *
maintain_spool(void)
{
	return spool_create((size_t) maintenance_work_mem * 1024 / 4);
}

static void
wait_briefly(void)
{
	(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, 5,
					 PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
	CHECK_FOR_INTERRUPTS();
}

static void
install(Relation index, Spool *spool, const MisRun *replaced, int nreplaced,
		bool inserted)
{
	ByteStream stream = stream_on_spool(index, spool);
	Segment segment;
	MisRun run;

	segment_open(&segment, &stream, 0);
	if (segment.documents > 0)
	{
		while (!run_reserve(index, stream.length,
							inserted ? MIS_CROWDED_RUNS : MIS_MAX_RUNS,
							InvalidBlockNumber, &run))
		{
			if (inserted)
				maintain_make_room(index);
			else
			{
				run_reclaim(index);
				wait_briefly();
			}
		}
		run.documents = segment.documents;
		run_write(index, &run, &stream);
	}
	run_publish(index, segment.documents > 0 ? &run : NULL, replaced, nreplaced,
				inserted ? segment.documents : 0);
	spool_close(spool);
}

void
maintain_add_segment(Relation index, Spool *spool, bool inserted)
{
	install(index, spool, NULL, 0, inserted);
}

void
maintain_flush(Relation index, const MisMeta *meta, const MisRun *run)
{
	ByteStream stream = stream_on_run(index, meta, run);
	PendingReader reader = pending_reader(&stream);
	Batch *batch = batch_create(config_get(index, meta));
	Spool *spool = maintain_spool();

	stream.check_all = true;
	while (pending_next(&reader))
	{
		XStr text = pending_text(&reader);

		batch_add(batch, &reader.header.tid, text.data, text.len);
	}
	batch_finish(batch, spool);
	install(index, spool, run, 1, false);
}

/* Merge the runs that can be locked at once, if they are enough. */
static bool
try_merge(Relation index, const MisRun *wanted, int nwanted, int enough)
{
	ByteStream *streams = palloc(nwanted * sizeof(ByteStream));
	MisRun *locked = palloc(nwanted * sizeof(MisRun));
	int n = 0;

	for (int i = 0; i < nwanted; i++)
	{
		MisMeta meta;
		const MisRun *run = run_lock(index, wanted[i].id, false, &meta);

		if (run == NULL)
			continue;
		locked[n] = *run;
		streams[n] = stream_on_run(index, &meta, run);
		n++;
	}
	if (n >= enough)
	{
		Spool *spool = maintain_spool();

		/* The result gets new checksums, which must not vouch for damage. */
		for (int i = 0; i < n; i++)
			stream_check_pages(streams[i]);
		segment_merge(streams, n, spool);
		install(index, spool, locked, n, false);
	}
	else
		for (int i = 0; i < n; i++)
			run_unlock(index, locked[i].id);

	/* An inserter that waits for room comes here again and again. */
	pfree(streams);
	pfree(locked);
	return n >= enough;
}

static int
by_length(const void *a, const void *b)
{
	uint64 first = ((const MisRun *) a)->length;
	uint64 second = ((const MisRun *) b)->length;

	return (first > second) - (first < second);
}

/* Leaves only the segments in *meta, smallest first. */
static void
read_segments(Relation index, MisMeta *meta)
{
	meta_read(index, meta);
	for (uint32 i = meta->nruns; i-- > 0;)
		if (meta->runs[i].kind != RUN_SEGMENT)
			meta_remove(meta, meta->runs[i].id);
	qsort(meta->runs, meta->nruns, sizeof(MisRun), by_length);
}

static bool
merge_a_tier(Relation index)
{
	MisMeta meta;
	bool overdue;

	meta_read(index, &meta);
	overdue = meta.nruns >= OVERDUE_RUNS;
	read_segments(index, &meta);
	for (uint32 first = 0; first < meta.nruns; first++)
	{
		const MisRun *runs = &meta.runs[first];
		uint64 ceiling = TIER_RATIO * Max(runs->length, TIER_MIN_BYTES);
		uint64 bytes = 0;
		uint32 n = 0;

		while (first + n < meta.nruns && runs[n].length <= ceiling &&
			   (bytes + runs[n].length <= INSERT_MAX_MERGE_BYTES ||
				(overdue && n < TIER_SEGMENTS)))
			bytes += runs[n++].length;
		if (n >= TIER_SEGMENTS && try_merge(index, runs, (int) n, TIER_SEGMENTS))
			return true;
	}
	return false;
}

/* Including those that a failed backend has left. */
static void
flush_sealed_runs(Relation index)
{
	MisMeta meta;
	MisMeta now;

	meta_read(index, &meta);
	for (uint32 i = 0; i < meta.nruns; i++)
	{
		const MisRun *run = meta.runs[i].kind == RUN_SEALED
								? run_lock(index, meta.runs[i].id, false, &now)
								: NULL;

		if (run != NULL)
			maintain_flush(index, &now, run);
	}
}

void
maintain_after_insert(Relation index)
{
	run_reclaim(index);
	flush_sealed_runs(index);

	/* One merge an insert, so that a cascade is spread over several. */
	(void) merge_a_tier(index);
}

void
maintain_make_room(Relation index)
{
	MisMeta meta;

	run_reclaim(index);
	flush_sealed_runs(index);
	if (merge_a_tier(index))
		return;
	read_segments(index, &meta);
	if (meta.nruns < MIS_CROWDED_RUNS / 2 ||
		!try_merge(index, meta.runs, TIER_SEGMENTS, 2))
		wait_briefly();
}

void
maintain_after_vacuum(Relation index)
{
	MisMeta meta;
	uint64 smaller = 0;
	int n = 0;

	run_reclaim(index);
	read_segments(index, &meta);
	for (uint32 i = 0; i < meta.nruns; i++)
	{
		const MisRun *run = &meta.runs[i];

		if (smaller > run->length / VACUUM_RATIO ||
			run->dead > run->documents / VACUUM_RATIO)
			n = (int) i + 1;
		smaller += run->length;
	}
	if (n > 0)
		(void) try_merge(index, meta.runs, n, 1);
}
