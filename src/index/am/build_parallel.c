/*
 * build_parallel.c
 *		Building with parallel workers.
 *
 * Each worker adds its full segments to the index, and leaves the rest of its share of
 * the table in a shared temporary file.  The leader scans too, and then merges these
 * with its own.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/parallel.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "commands/progress.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "storage/sharedfileset.h"
#include "tcop/tcopprot.h"
#include "utils/snapmgr.h"

#include "index/am/build.h"

#define KEY_SHARED 1
#define KEY_SCAN 2
#define KEY_QUERY 3

/* Written by one worker, and read by the leader once all have ended. */
typedef struct WorkerResult
{
	uint64 length;
	double heap_rows;
	bool broken_hot_chain;
} WorkerResult;

typedef struct Shared
{
	Oid heap;
	Oid index;
	bool concurrent;
	int participants;
	SharedFileSet files;
	WorkerResult results[FLEXIBLE_ARRAY_MEMBER];
} Shared;

PGDLLEXPORT void mis_build_worker(dsm_segment *segment, shm_toc *toc);

static char *
file_name(int worker)
{
	return psprintf("mis%d", worker);
}

void
mis_build_worker(dsm_segment *segment, shm_toc *toc)
{
	Shared *shared = shm_toc_lookup(toc, KEY_SHARED, false);

	/* The locks that the leader holds. */
	LOCKMODE heap_lock = shared->concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_lock = shared->concurrent ? RowExclusiveLock : AccessExclusiveLock;
	Relation heap = table_open(shared->heap, heap_lock);
	Relation index = index_open(shared->index, index_lock);
	Builder builder =
		builder_create(heap, index, BuildIndexInfo(index), shared->participants);
	Spool *out;

	debug_query_string = shm_toc_lookup(toc, KEY_QUERY, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	builder.info->ii_Concurrent = shared->concurrent;
	builder_scan(&builder,
				 table_beginscan_parallel(heap, shm_toc_lookup(toc, KEY_SCAN, false)),
				 false);

	SharedFileSetAttach(&shared->files, segment);
	out = spool_on_file(
		BufFileCreateFileSet(&shared->files.fs, file_name(ParallelWorkerNumber)), 0);
	builder_finish(&builder, out);
	shared->results[ParallelWorkerNumber] =
		(WorkerResult){out->length, builder.heap_rows, builder.info->ii_BrokenHotChain};
	spool_close(out);
	index_close(index, index_lock);
	table_close(heap, heap_lock);
}

static void *
share(ParallelContext *context, uint64 key, size_t size)
{
	void *memory = shm_toc_allocate(context->toc, size);

	shm_toc_insert(context->toc, key, memory);
	return memset(memory, 0, size);
}

/* Returns NULL if there is no shared memory to be had. */
static Shared *
launch(ParallelContext *context, const Builder *builder, Snapshot snapshot)
{
	const char *query = debug_query_string != NULL ? debug_query_string : "";
	size_t shared_size =
		offsetof(Shared, results) + context->nworkers * sizeof(WorkerResult);
	size_t scan_size = table_parallelscan_estimate(builder->heap, snapshot);
	Shared *shared;

	shm_toc_estimate_chunk(&context->estimator, shared_size);
	shm_toc_estimate_chunk(&context->estimator, scan_size);
	shm_toc_estimate_chunk(&context->estimator, strlen(query) + 1);
	shm_toc_estimate_keys(&context->estimator, 3);
	InitializeParallelDSM(context);
	if (context->seg == NULL)
		return NULL;

	shared = share(context, KEY_SHARED, shared_size);
	shared->heap = RelationGetRelid(builder->heap);
	shared->index = RelationGetRelid(builder->index);
	shared->concurrent = builder->info->ii_Concurrent;
	shared->participants = context->nworkers + 1;
	SharedFileSetInit(&shared->files, context->seg);
	table_parallelscan_initialize(builder->heap, share(context, KEY_SCAN, scan_size),
								  snapshot);
	memcpy(share(context, KEY_QUERY, strlen(query) + 1), query, strlen(query));
	LaunchParallelWorkers(context);
	return shared;
}

static void
lead(ParallelContext *context, Shared *shared, Builder *builder, Spool *out)
{
	ereport(DEBUG1, errmsg_internal("building mis index with %d parallel workers",
									context->nworkers_launched));
	*builder = builder_create(builder->heap, builder->index, builder->info,
							  shared->participants);
	builder_scan(builder,
				 table_beginscan_parallel(
					 builder->heap, shm_toc_lookup(context->toc, KEY_SCAN, false)),
				 true);

	/* Write our last batch while the workers write theirs. */
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_MERGE);
	if (builder->batch != NULL && context->nworkers_launched > 0)
		builder_spill(builder);
	WaitForParallelWorkersToFinish(context);
	for (int i = 0; i < context->nworkers_launched; i++)
	{
		const WorkerResult *result = &shared->results[i];
		BufFile *file =
			BufFileOpenFileSet(&shared->files.fs, file_name(i), O_RDONLY, false);

		builder_add_spill(builder, spool_on_file(file, result->length), 0);
		builder->heap_rows += result->heap_rows;
		builder->info->ii_BrokenHotChain |= result->broken_hot_chain;
	}
	builder_finish(builder, out);
}

bool
build_in_parallel(Builder *builder, Spool *out)
{
	bool concurrent = builder->info->ii_Concurrent;
	int nworkers = plan_create_index_workers(RelationGetRelid(builder->heap),
											 RelationGetRelid(builder->index));
	ParallelContext *context;
	Snapshot snapshot;
	Shared *shared;

	/*
	 * TRUNCATE comes here too, and parallel_workers goes before the size.  A user's
	 * property needs a subtransaction, which parallel mode forbids.
	 */
	if (nworkers == 0 || !ActiveSnapshotSet() ||
		RelationGetNumberOfBlocks(builder->heap) == 0 ||
		properties_have_custom(builder->config->properties))
		return false;
	EnterParallelMode();
	context = CreateParallelContext("$libdir/xqpm", "mis_build_worker", nworkers);
	snapshot = concurrent ? RegisterSnapshot(GetTransactionSnapshot()) : SnapshotAny;
	shared = launch(context, builder, snapshot);
	if (shared != NULL)
		lead(context, shared, builder, out);
	if (concurrent)
		UnregisterSnapshot(snapshot);
	DestroyParallelContext(context);
	ExitParallelMode();
	return shared != NULL;
}
