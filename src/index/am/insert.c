/*
 * insert.c
 *		Adding one row to a mis index.
 */
#include "postgres.h"

#include "storage/predicate.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/am/maintain.h"
#include "index/storage/storage.h"

/* A RecordMaker grows with the names that it meets; past this it is made anew. */
#define MAKER_MAX_BYTES (8 * 1024 * 1024)

/* Kept for the statement. */
typedef struct InsertState
{
	MemoryContext row_memory;
	MemoryContext maker_memory;
	const MisConfig *config;
	RecordMaker *maker;
} InsertState;

static InsertState *
insert_state(Relation index, IndexInfo *info)
{
	InsertState *state = info->ii_AmCache;

	if (state == NULL)
	{
		MisMeta meta;

		meta_read(index, &meta);
		state = MemoryContextAllocZero(info->ii_Context, sizeof(InsertState));
		state->row_memory = AllocSetContextCreate(info->ii_Context, "mis insert",
												  ALLOCSET_DEFAULT_SIZES);
		state->maker_memory = AllocSetContextCreate(info->ii_Context, "mis records",
													ALLOCSET_DEFAULT_SIZES);
		state->config = config_get(index, &meta);
		info->ii_AmCache = state;
	}
	if (state->maker == NULL ||
		MemoryContextMemAllocated(state->maker_memory, false) > MAKER_MAX_BYTES)
	{
		MemoryContext caller = MemoryContextSwitchTo(state->maker_memory);

		state->maker = NULL;
		MemoryContextReset(state->maker_memory);
		state->maker = record_maker_create(state->config);
		MemoryContextSwitchTo(caller);
	}
	return state;
}

/* Both return whether there is a new run to look after. */
static bool
insert_pending(Relation index, InsertState *state, ItemPointer tid, XStr text)
{
	XStr record = record_make(state->maker, tid, text);
	AppendResult result;

	while ((result = pending_append(index, record)) == APPEND_CROWDED)
		maintain_make_room(index);
	return result == APPEND_SEALED;
}

static bool
insert_segment(Relation index, InsertState *state, ItemPointer tid, XStr text)
{
	Batch *batch = batch_create(state->config);
	Spool *spool = maintain_spool();

	batch_add(batch, tid, text.data, text.len);
	batch_finish(batch, spool);
	maintain_add_segment(index, spool, true);
	return true;
}

bool
mis_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
		   IndexUniqueCheck check_unique, bool unchanged, IndexInfo *info)
{
	InsertState *state;
	MemoryContext caller;
	XStr text;
	bool new_run;

	if (isnull[0])
		return false;
	state = insert_state(index, info);
	caller = MemoryContextSwitchTo(state->row_memory);
	text = xstr_from_datum(values[0]);
	pause_at(PAUSE_INSERT);
	new_run = text.len <= PENDING_MAX_TEXT ? insert_pending(index, state, tid, text)
										   : insert_segment(index, state, tid, text);

	/*
	 * The server looked for serializable readers before it called us.  One that
	 * has come since may have missed the row, and only we can notice that.
	 */
	CheckForSerializableConflictIn(index, NULL, InvalidBlockNumber);
	if (new_run)
		maintain_after_insert(index);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->row_memory);
	return false;
}
