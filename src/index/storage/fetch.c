/*
 * fetch.c
 *		Reading a document by its TID.
 *
 * A TID names the start of a HOT chain, whose rows all have the same document.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/storage/fetch.h"
#include "support/attempt.h"

bool
rows_can_be_fetched(Relation heap, Relation index)
{
	/* A concurrent build meets chains whose rows differ, as they are older than it. */
	return index->rd_index->indkey.values[0] > 0 && index->rd_index->indisvalid &&
		   heap->rd_tableam == GetHeapamTableAmRoutine();
}

RowFetcher
row_fetcher(Relation heap, Relation index, RowChoice choice,
			BufferAccessStrategy strategy)
{
	return (RowFetcher){heap, index->rd_index->indkey.values[0],
						RelationGetNumberOfBlocks(heap), choice, strategy};
}

static bool
is_chosen(RowChoice choice, HeapTuple tuple, Buffer buffer)
{
	TransactionId dead_after;

	/* COPY FREEZE leaves the raw xmin. */
	if (choice == ROW_OWN)
		return TransactionIdIsCurrentTransactionId(
			HeapTupleHeaderGetRawXmin(tuple->t_data));
	return choice == ROW_VISIBLE || HeapTupleSatisfiesVacuumHorizon(
										tuple, buffer, &dead_after) != HEAPTUPLE_DEAD;
}

/* Gives a copy of the value as the row has it, or 0 for null.  False for no row. */
static bool
copy_value(const RowFetcher *fetcher, ItemPointerData tid, Snapshot snapshot,
		   Datum *value)
{
	Buffer buffer =
		ReadBufferExtended(fetcher->heap, MAIN_FORKNUM, ItemPointerGetBlockNumber(&tid),
						   RBM_NORMAL, fetcher->strategy);
	HeapTupleData tuple;
	bool isnull = true;
	bool found;

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	found = heap_hot_search_buffer(&tid, fetcher->heap, buffer, snapshot, &tuple, NULL,
								   true) &&
			is_chosen(fetcher->choice, &tuple, buffer);
	if (found)
		*value = heap_getattr(&tuple, fetcher->column, RelationGetDescr(fetcher->heap),
							  &isnull);
	*value = isnull ? 0 : datumCopy(*value, false, -1);
	UnlockReleaseBuffer(buffer);
	return found;
}

typedef struct Detoasting
{
	Datum value;
	XStr text;
} Detoasting;

static void
detoast(void *arg)
{
	Detoasting *detoasting = arg;

	detoasting->text = xstr_from_datum(detoasting->value);
}

/* The chunks of a dead row's value may go before the row does, at any moment. */
static bool
detoast_unless_gone(const RowFetcher *fetcher, ItemPointerData tid,
					Detoasting *detoasting)
{
	ErrorData *error = attempt_in_place(detoast, detoasting);
	SnapshotData dirty;
	Datum again;

	if (error == NULL)
		return true;
	InitDirtySnapshot(dirty);
	if (error->sqlerrcode != ERRCODE_DATA_CORRUPTED ||
		copy_value(fetcher, tid, &dirty, &again))
		ReThrowError(error);
	FreeErrorData(error);
	return false;
}

bool
row_fetch(const RowFetcher *fetcher, ItemPointerData tid, XStr *text)
{
	Detoasting detoasting = {0};
	bool found = true;

	*text = (XStr){0};
	if (ItemPointerGetBlockNumber(&tid) >= fetcher->nblocks || fetcher->column <= 0 ||
		fetcher->heap->rd_tableam != GetHeapamTableAmRoutine() ||
		!copy_value(fetcher, tid,
					fetcher->choice == ROW_VISIBLE ? GetActiveSnapshot() : SnapshotAny,
					&detoasting.value))
		return false;
	if (detoasting.value == 0)
		return true;
	if (fetcher->choice == ROW_PRESENT &&
		VARATT_IS_EXTERNAL(DatumGetPointer(detoasting.value)))
		found = detoast_unless_gone(fetcher, tid, &detoasting);
	else
		detoast(&detoasting);
	*text = detoasting.text;

	/* Give the caller one chunk to free, which begins where the text does. */
	if (found && !text->owned)
		*text =
			(XStr){memmove(DatumGetPointer(detoasting.value), text->data, text->len),
				   text->len, true};
	else
		pfree(DatumGetPointer(detoasting.value));
	return found;
}
