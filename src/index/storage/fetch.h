/*
 * fetch.h
 *		Reading a document from the table, so that the index need not keep a copy.
 */
#ifndef XQPM_STORAGE_FETCH_H
#define XQPM_STORAGE_FETCH_H

#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapshot.h"

#include "support/xstr.h"

typedef enum RowChoice
{
	ROW_VISIBLE, /* to the active snapshot */
	ROW_OWN,	 /* inserted by this transaction, and not rolled back */

	/*
	 * Still there, and not rolled back.  A row that is dead here may be seen on a
	 * standby until its removal from the table is replayed, so it keeps its entry as
	 * long.  The caller must keep VACUUM from freeing the TID.
	 */
	ROW_PRESENT
} RowChoice;

typedef struct RowFetcher
{
	Relation heap;
	AttrNumber column;
	BlockNumber nblocks;
	RowChoice choice;
	BufferAccessStrategy strategy;
} RowFetcher;

/* Whether a TID is all that it takes to find the document of a new entry. */
extern bool rows_can_be_fetched(Relation heap, Relation index);

/* The caller has a lock on the table, and an active snapshot. */
extern RowFetcher row_fetcher(Relation heap, Relation index, RowChoice choice,
							  BufferAccessStrategy strategy);

/* Returns false if there is no such row.  A null has no data.  Keeps no pin. */
extern bool row_fetch(const RowFetcher *fetcher, ItemPointerData tid, XStr *text);

#endif /* XQPM_STORAGE_FETCH_H */
