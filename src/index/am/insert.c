/*
 * insert.c
 *		Adding one row to a mis index.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/pg_index.h"
#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/am/insert.h"
#include "index/am/maintain.h"

/* A RecordMaker grows with the names that it meets; past this it is made anew. */
#define MAKER_MAX_BYTES (8 * 1024 * 1024)

/* Kept for the statement. */
typedef struct InsertState
{
	MemoryContext row_memory;
	MemoryContext maker_memory;
	uint64 build;
	const MisConfig *config;
	bool with_text;
	bool may_defer;
	RecordMaker *maker;
} InsertState;

/*
 * A row of the backlog is known by its TID alone, which the predicate of a partial
 * index need not hold for by then.  Reading it must run no user's function, nor fail
 * for an old snapshot.
 */
static bool
may_defer(Relation index, const MisConfig *config)
{
	return heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL) &&
		   !properties_have_custom(config->properties) && !compat_snapshots_expire();
}

static InsertState *
insert_state(Relation heap, Relation index, IndexInfo *info)
{
	InsertState *state = info->ii_AmCache;
	MisMeta *meta;

	if (state != NULL)
		return state;
	meta = meta_read(index, META_PAGE_ONLY);
	state = MemoryContextAllocZero(info->ii_Context, sizeof(InsertState));
	state->row_memory =
		AllocSetContextCreate(info->ii_Context, "mis insert", ALLOCSET_DEFAULT_SIZES);
	state->maker_memory =
		AllocSetContextCreate(info->ii_Context, "mis records", ALLOCSET_DEFAULT_SIZES);
	state->build = meta->header.build;
	state->config = config_get(index, meta);
	state->with_text = !rows_can_be_fetched(heap, index);
	state->may_defer = !state->with_text && may_defer(index, state->config);
	pfree(meta);
	return info->ii_AmCache = state;
}

static RecordMaker *
record_maker(InsertState *state)
{
	if (state->maker == NULL ||
		MemoryContextMemAllocated(state->maker_memory, true) > MAKER_MAX_BYTES)
	{
		MemoryContext caller = MemoryContextSwitchTo(state->maker_memory);

		state->maker = NULL;
		MemoryContextReset(state->maker_memory);
		state->maker = record_maker_create(state->config);
		MemoryContextSwitchTo(caller);
	}
	return state->maker;
}

/*
 * The segment is smaller than the batch, so it needs no file, which could be refused.
 */
int
insert_batch(Relation index, Batch *batch)
{
	Spool *spool = spool_create(MaxAllocSize);

	batch_finish(batch, spool);
	segment_install(index, spool, (Replacement){.inserted = true}, NULL);
	return DUTY_FLUSH | DUTY_MERGE;
}

void
insert_finish(Relation heap, Relation index, int duties)
{
	/*
	 * The server looked for serializable readers before it called us.  One that
	 * has come since may have missed the row, and only we can notice that.
	 */
	CheckForSerializableConflictIn(index, NULL, InvalidBlockNumber);
	if (duties != 0)
		maintain_after_insert(heap, index, duties);
}

int
insert_document(Relation index, const MisConfig *config, RecordMaker *maker,
				const ItemPointerData *tid, XStr text, bool with_text)
{
	Batch *batch;

	if (text.len <= PENDING_MAX_DOCUMENT(with_text))
		return pending_append(index, record_make(maker, tid, text, with_text),
							  text.len);
	batch = batch_create(config);
	batch_add(batch, tid, text, NULL);
	return insert_batch(index, batch);
}

bool
mis_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
		   IndexUniqueCheck check_unique, bool unchanged, IndexInfo *info)
{
	InsertState *state = insert_state(heap, index, info);
	MemoryContext caller;

	if (isnull[0] && !config_has_nulls(state->config))
		return false;
	caller = MemoryContextSwitchTo(state->row_memory);
	pause_at(PAUSE_INSERT);
	if (!state->may_defer ||
		!backlog_defer(index, state->build, state->config, tid,
					   isnull[0] ? 0 : toast_raw_datum_size(values[0])))
		insert_finish(
			heap, index,
			insert_document(index, state->config, record_maker(state), tid,
							isnull[0] ? (XStr){0} : xstr_from_datum(values[0]),
							state->with_text));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->row_memory);
	return false;
}
