/*
 * build.c
 *		Building a mis index: full segments, from batches that fit in memory.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "index/am/am.h"
#include "index/am/build.h"
#include "index/storage/storage.h"

/* A larger batch loses more to cache misses than it saves in merging. */
#define MAX_BATCH_BYTES ((size_t) 16 * 1024 * 1024)

/* What one input of a merge takes in buffers. */
#define MERGE_INPUT_BYTES (64 * 1024)
#define MAX_MERGE_INPUTS 64

Builder
builder_create(Relation heap, Relation index, IndexInfo *info, int participants)
{
	/* A quarter is for finished segments. */
	size_t quarter = (size_t) maintenance_work_mem * 1024 / 4 / participants;
	size_t memory = 3 * quarter;

	return (Builder){.heap = heap,
					 .index = index,
					 .info = info,
					 .config = config_get(index, meta_read(index, META_PAGE_ONLY)),
					 .batch_bytes = Min(memory, MAX_BATCH_BYTES),
					 .spill_bytes = memory - Min(memory, MAX_BATCH_BYTES),
					 .segment_bytes = quarter,
					 .context = CurrentMemoryContext};
}

/* A spill stays in memory if there is room for it, and for its copy as it grows. */
static Spool *
new_spill(const Builder *builder)
{
	size_t room = builder->spill_bytes;
	ListCell *cell;

	foreach(cell, builder->spills)
		room -= Min(room, ((const Spool *) lfirst(cell))->capacity);
	return spool_create(room / 2);
}

/* Merge and close the last n spills. */
static void
merge_spills(Builder *builder, int n, Spool *out)
{
	int first = list_length(builder->spills) - n;
	ByteStream *streams = palloc(n * sizeof(ByteStream));

	for (int i = 0; i < n; i++)
		streams[i] =
			stream_on_spool(builder->index, list_nth(builder->spills, first + i));
	segment_merge(streams, n, out);
	for (int i = 0; i < n; i++)
		spool_close(streams[i].spool);
	pfree(streams);
	builder->spills = list_truncate(builder->spills, first);
	builder->levels = list_truncate(builder->levels, first);
}

/*
 * If the spills could not take this one and stay one segment, they enter the index
 * first.
 */
void
builder_add_spill(Builder *builder, Spool *spool, int level)
{
	uint64 bytes = spool->length;
	ListCell *cell;

	foreach(cell, builder->spills)
		bytes += ((const Spool *) lfirst(cell))->length;
	if (builder->spills != NIL && bytes > SEGMENT_MAX_BYTES / debug_scale)
	{
		Spool *segment = spool_create(builder->segment_bytes);

		merge_spills(builder, list_length(builder->spills), segment);
		segment_install(builder->index, segment, (Replacement){0}, NULL);
	}
	builder->spills = lappend(builder->spills, spool);
	builder->levels = lappend_int(builder->levels, level);
}

void
builder_spill(Builder *builder)
{
	int width = (int) Max(
		Min(builder->batch_bytes / 2 / MERGE_INPUT_BYTES, MAX_MERGE_INPUTS), 4);
	Spool *spool = new_spill(builder);
	int level = 0;

	batch_finish(builder->batch, spool);
	builder->batch = NULL;
	builder_add_spill(builder, spool, level);
	while (list_length(builder->levels) >= width &&
		   list_nth_int(builder->levels, list_length(builder->levels) - width) == level)
	{
		ereport(DEBUG1, errmsg_internal("merging %d spills of level %d", width, level));
		spool = new_spill(builder);
		merge_spills(builder, width, spool);
		builder_add_spill(builder, spool, ++level);
	}
}

/* TIDs come in any order, and nothing depends on one. */
static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive,
		void *arg)
{
	Builder *builder = arg;
	MemoryContext caller = MemoryContextSwitchTo(builder->context);

	if (builder->batch == NULL)
		builder->batch = batch_create(builder->config);
	batch_add_datum(builder->batch, tid, values[0], isnull[0]);
	if (batch_memory(builder->batch) > builder->batch_bytes)
		builder_spill(builder);
	MemoryContextSwitchTo(caller);
}

void
builder_scan(Builder *builder, TableScanDesc scan, bool report)
{
	builder->heap_rows =
		table_index_build_scan(builder->heap, builder->index, builder->info, true,
							   report, add_row, builder, scan);
}

/* Write all that the builder holds as one segment. */
void
builder_finish(Builder *builder, Spool *out)
{
	if (builder->spills == NIL)
	{
		batch_finish(builder->batch != NULL ? builder->batch
											: batch_create(builder->config),
					 out);
		return;
	}
	if (builder->batch != NULL)
		builder_spill(builder);
	merge_spills(builder, list_length(builder->spills), out);
}

static double
record_build(Relation index)
{
	MisMeta *meta = meta_lock(index, META_WHOLE);
	uint64 built = meta->header.built = meta_documents(meta);

	meta_write(index, meta);
	meta_unlock(meta);
	return (double) built;
}

static void
create_fork(Relation heap, Relation index, IndexInfo *info, ForkNumber fork)
{
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "mis sample",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	StringInfoData config;

	initStringInfo(&config);
	build_configure(heap, index, info, &config);
	meta_create(index, fork, config.data, config.len);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}

IndexBuildResult *
mis_build(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc(sizeof(IndexBuildResult));
	Spool *segment = spool_create((size_t) maintenance_work_mem * 1024 / 4);
	Builder builder;

	create_fork(heap, index, info, MAIN_FORKNUM);
	builder = builder_create(heap, index, info, 1);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SCAN);
	if (!build_in_parallel(&builder, segment))
	{
		builder_scan(&builder, NULL, true);
		pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_MERGE);
		builder_finish(&builder, segment);
	}
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_WRITE);
	segment_install(index, segment, (Replacement){0}, NULL);
	result->heap_tuples = builder.heap_rows;
	result->index_tuples = record_build(index);
	return result;
}

void
mis_build_empty(Relation index)
{
	create_fork(NULL, index, NULL, INIT_FORKNUM);
}

char *
mis_build_phase_name(int64 phase)
{
	static char *const names[] = {
		[PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE] = "initializing",
		[PHASE_SAMPLE] = "sampling documents",
		[PHASE_MINE] = "mining structures",
		[PHASE_SCAN] = "scanning table",
		[PHASE_MERGE] = "merging keys",
		[PHASE_WRITE] = "writing index",
	};

	return phase >= 0 && phase < (int64) lengthof(names) ? names[phase] : NULL;
}
