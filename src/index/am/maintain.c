/*
 * maintain.c
 *		Flushing and merging, and giving up.
 *
 * Both write a new segment beside the runs that it replaces, and swap them in one
 * WAL record.  Scans and inserts go on meanwhile.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/am/maintain.h"
#include "support/attempt.h"

/* An inserter flushes the run that it sealed, and one that was left behind. */
#define INSERT_FLUSHES 2

/* Every flush counts as this size, so that none is tried after one has failed. */
#define FLUSH_BYTES (64 * 1024)

/*
 * After a failure.  Small pieces are retried sooner, as they cost little and matter
 * more.
 */
#define RETRY_MS(bytes) ((bytes) <= PENDING_MAX_TEXT ? 60 * 1000 : 10 * 60 * 1000)

/*
 * A flush, and its share of the merges after, costs less than rechecking so much text.
 */
#define FLUSH_COST_RATIO 16
#define FLUSH_COST_BYTES (4 * 1024 * 1024)

/* More runs than this wait for a flush or a merge only if those have fallen behind. */
#define USUAL_RUNS 32

Maintenance
maintenance_begin(Relation heap, Relation index, BufferAccessStrategy strategy,
				  bool retry)
{
	MisMeta *meta = meta_read(index, META_PAGE_ONLY);
	const MisUpkeep *upkeep = &meta->upkeep;
	int kilobytes = compat_is_autovacuum() && autovacuum_work_mem != -1
						? autovacuum_work_mem
						: maintenance_work_mem;
	Maintenance m = {heap,
					 index,
					 strategy,
					 (size_t) kilobytes * 1024,
					 {debug_scale, PG_UINT64_MAX},
					 meta->header.next_id};

	if (!retry && upkeep->failed_at != 0 &&
		!TimestampDifferenceExceeds(upkeep->failed_at, GetCurrentTimestamp(),
									RETRY_MS(upkeep->failed_bytes)))
		m.limits.most = upkeep->failed_bytes / 2;
	pfree(meta);
	return m;
}

static void
write_failure(Relation index, TimestampTz when, uint64 bytes)
{
	MisMeta *meta = meta_lock(index, META_PAGE_ONLY);

	if (meta->upkeep.failed_at != when)
	{
		meta->upkeep.failed_at = when;
		meta->upkeep.failed_bytes = bytes;
		meta_write(index, meta);
	}
	meta_unlock(meta);
}

static void
reclaim_step(void *arg)
{
	run_reclaim(((Maintenance *) arg)->index);
}

/* Warns only once, however many smaller pieces fail after. */
static void
give_up(Maintenance *m, const ErrorData *error)
{
	ereport(
		m->failed ? DEBUG1 : WARNING, errcode(error->sqlerrcode),
		errmsg("could not merge part of index \"%s\": %s",
			   RelationGetRelationName(m->index), error->message),
		errdetail("No row is lost, but look-ups are slower until it is merged."),
		errhint(
			"Make room on its disk or under temp_file_limit, and VACUUM table \"%s\".",
			RelationGetRelationName(m->heap)));
	m->failed = true;
	if (m->bytes > 0)
		m->limits.most = Min(m->limits.most, m->bytes) / 2;
	write_failure(m->index, GetCurrentTimestamp(), m->bytes);
	(void) attempt_in_place(reclaim_step, m);
}

bool
maintenance_try(Maintenance *m, void (*step)(void *m), void *arg)
{
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "mis maintenance",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	const ErrorData *error;

	m->bytes = 0;
	m->progress = false;
	m->arg = arg;
	error = attempt_in_place(step, m);
	if (error != NULL)
		give_up(m, error);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
	return error != NULL ? m->bytes > 0 && m->limits.most > 0 : m->progress;
}

/* The run is locked, which keeps VACUUM from freeing the TIDs of its rows. */
static void
flush_run(Maintenance *m, const MisConfig *config, ByteStream *stream)
{
	RowFetcher rows = row_fetcher(m->heap, m->index, ROW_PRESENT, m->strategy);
	PendingReader reader = pending_reader(stream);
	Batch *batch = batch_create(config);
	Spool *spool = spool_create(MaxAllocSize);
	Bytes keys;
	XStr text;

	while (pending_next(&reader))
	{
		compat_vacuum_delay_point();
		if (!pending_document(&reader, &rows, &keys, &text))
			continue;
		batch_add(batch, &reader.header.tid, text, &keys);
		xstr_free(text);
	}
	batch_finish(batch, spool);
	space_require(m->index, spool->length, 0);
	segment_install(m->index, spool, (Replacement){.replaced = stream, .nreplaced = 1},
					m->strategy);
}

/*
 * The oldest sealed run that nobody has locked, which may be one that a failed backend
 * left.
 */
static void
flush_step(void *arg)
{
	Maintenance *m = arg;
	const MisMeta *meta = meta_read(m->index, META_WHOLE);
	ByteStream stream;

	for (const MisRun *run = meta->runs;
		 run < meta_runs_end(meta) && run->id < m->horizon; run++)
	{
		if (run->kind != RUN_SEALED ||
			!run_lock(m->index, run->id, false, m->strategy, &stream))
			continue;

		m->bytes = FLUSH_BYTES;
		flush_run(m, config_get(m->index, meta), &stream);
		m->progress = true;
		return;
	}
}

static int
by_bytes(const void *a, const void *b)
{
	uint64 first = ((const MergeInput *) a)->bytes;
	uint64 second = ((const MergeInput *) b)->bytes;

	return (first > second) - (first < second);
}

static int
list_candidates(const MisMeta *meta, uint64 horizon, MergeInput *out)
{
	int n = 0;

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		if (run->kind == RUN_SEGMENT && run->oldest < horizon)
			out[n++] = policy_input(run->id, run->length, run->documents, run->dead);
	qsort(out, n, sizeof(MergeInput), by_bytes);
	return n;
}

/*
 * Returns -1, or with none locked the place of one that is gone or has another's lock.
 */
static int
lock_inputs(const Maintenance *m, const MergeInput *inputs, int count,
			ByteStream *streams)
{
	for (int i = 0; i < count; i++)
	{
		if (run_lock(m->index, inputs[i].id, false, m->strategy, &streams[i]))
			continue;
		for (int j = 0; j < i; j++)
			run_unlock(&streams[j]);
		return i;
	}
	return -1;
}

static void
merge_runs(Maintenance *m, ByteStream *streams, MergePlan plan)
{
	size_t in_memory = m->memory / 4;
	Spool *spool = spool_create(in_memory);

	m->bytes = Max(plan.bytes, 1);
	space_require(m->index, plan.bytes, plan.bytes > in_memory ? plan.bytes : 0);
	segment_merge(streams, plan.count, spool);
	segment_install(m->index, spool,
					(Replacement){.replaced = streams, .nreplaced = plan.count},
					m->strategy);
	m->progress = true;
	ereport(DEBUG1, errmsg_internal("merged %d segments of " UINT64_FORMAT " bytes",
									plan.count, plan.bytes));
}

/*
 * One merge, by the MergePolicy that is its argument, among the segments that are not
 * locked.
 */
static void
merge_step(void *arg)
{
	Maintenance *m = arg;
	MergePolicy policy = *(const MergePolicy *) m->arg;
	const MisMeta *meta = meta_read(m->index, META_WHOLE);
	MergeInput *candidates = palloc(meta->nruns * sizeof(MergeInput));
	int n = list_candidates(meta, m->horizon, candidates);
	MergePlan plan;

	while ((plan = policy(candidates, n, m->limits)).count > 0)
	{
		ByteStream *streams = palloc(plan.count * sizeof(ByteStream));
		int busy = lock_inputs(m, &candidates[plan.first], plan.count, streams);

		if (busy < 0)
		{
			merge_runs(m, streams, plan);
			return;
		}
		busy += plan.first;
		memmove(&candidates[busy], &candidates[busy + 1],
				(--n - busy) * sizeof(MergeInput));
		pfree(streams);
	}
}

static void
flush(Maintenance *m, int most)
{
	while (most-- > 0 && m->limits.most >= FLUSH_BYTES &&
		   maintenance_try(m, flush_step, NULL))
		;
}

void
maintain_after_insert(Relation heap, Relation index, int duties)
{
	MergePolicy policy = policy_for_insert;
	Maintenance m = maintenance_begin(heap, index, NULL, false);

	if (m.limits.most == 0)
		return;
	(void) maintenance_try(&m, reclaim_step, NULL);
	if (duties & DUTY_FLUSH)
		flush(&m, INSERT_FLUSHES);

	/* Only one, so that a cascade is spread over several inserts. */
	if (duties & DUTY_MERGE)
		(void) maintenance_try(&m, merge_step, &policy);
}

/* Kept in the relation's cache entry, and lost with it. */
typedef struct Rechecks
{
	uint64 run;
	double bytes;
} Rechecks;

void
maintain_after_scan(Relation index, const MisMeta *meta, uint32 rechecked)
{
	const MisRun *run = meta_find_kind(meta, RUN_OPEN);
	Rechecks *so_far = index->rd_amcache;
	double text = meta->header.open_text;
	Relation heap;

	if (rechecked == 0 || run == NULL || run->documents == 0 ||
		meta->header.open_text == 0 || meta->upkeep.failed_at != 0 || XactReadOnly ||
		IsInParallelMode() || !ActiveSnapshotSet())
		return;
	if (so_far == NULL)
		so_far = index->rd_amcache =
			MemoryContextAllocZero(index->rd_indexcxt, sizeof(Rechecks));
	if (so_far->run != run->id)
		*so_far = (Rechecks){run->id};
	so_far->bytes += text * rechecked / run->documents;
	if (so_far->bytes < FLUSH_COST_RATIO * text + FLUSH_COST_BYTES)
		return;
	so_far->bytes = 0;
	pending_seal(index);
	heap = table_open(index->rd_index->indrelid, NoLock);
	maintain_after_insert(heap, index, DUTY_FLUSH | DUTY_MERGE);
	table_close(heap, NoLock);
}

/* This needs no space, and makes some. */
static void
drop_dead_step(void *arg)
{
	const Maintenance *m = arg;
	const MisMeta *meta = meta_read(m->index, META_WHOLE);
	ByteStream stream;

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		if ((run->kind == RUN_SEGMENT || run->kind == RUN_SEALED) &&
			run->dead == run->documents &&
			run_lock(m->index, run->id, false, NULL, &stream))
			run_remove(&stream);
}

void
maintain_after_vacuum(Maintenance *m)
{
	MergePolicy policy = policy_for_vacuum;
	bool unlimited = m->limits.most == PG_UINT64_MAX;

	pending_seal(m->index);
	(void) maintenance_try(m, reclaim_step, NULL);
	(void) maintenance_try(m, drop_dead_step, NULL);
	flush(m, PG_INT32_MAX);
	while (maintenance_try(m, merge_step, &policy))
		;
	if (unlimited && !m->failed)
		write_failure(m->index, 0, 0);
}

bool
mis_merges_are_behind(const MisMeta *meta)
{
	MergeLimits limits = {debug_scale, PG_UINT64_MAX};
	int waiting = 0;

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		waiting += run->kind == RUN_SEALED ||
				   (run->kind == RUN_SEGMENT && !policy_is_full(run->length, limits));
	return waiting > USUAL_RUNS || meta->upkeep.failed_at != 0;
}
