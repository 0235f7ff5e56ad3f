/*
 * insert.h
 *		The two ways in which new documents enter an index, and the rows that wait to.
 */
#ifndef XQPM_AM_INSERT_H
#define XQPM_AM_INSERT_H

#include "index/keys/keys.h"

/*
 * insert.c.  Once documents have entered by one of these two, the caller must pass the
 * duties to insert_finish().  The batch is freed.
 */
extern int insert_document(Relation index, const MisConfig *config, RecordMaker *maker,
						   const ItemPointerData *tid, XStr text, bool with_text);
extern int insert_batch(Relation index, Batch *batch);
extern void insert_finish(Relation heap, Relation index, int duties);

/*
 * backlog.c: take over a row of the table, unless the transaction has inserted only a
 * few.
 */
extern bool backlog_defer(Relation index, uint64 build, const MisConfig *config,
						  const ItemPointerData *tid, size_t bytes);

#endif /* XQPM_AM_INSERT_H */
