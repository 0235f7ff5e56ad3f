/*
 * batch.h
 *		Documents inverted in memory, on their way to becoming a segment.
 */
#ifndef XQPM_KEYS_BATCH_H
#define XQPM_KEYS_BATCH_H

#include "index/keys/config.h"
#include "index/storage/storage.h"

typedef struct Batch Batch;

/* In a memory context of its own, under the current one. */
extern Batch *batch_create(const MisConfig *config);

/*
 * A text with no data is a null document.  keys are those of a pending record, or NULL
 * to test the patterns and properties here.
 */
extern void batch_add(Batch *batch, const ItemPointerData *tid, XStr text,
					  const Bytes *keys);
extern void batch_add_datum(Batch *batch, const ItemPointerData *tid, Datum value,
							bool isnull);

/* What it holds, and will need in order to be written. */
extern size_t batch_memory(const Batch *batch);

/* Write it as a segment, unless out is NULL, and free it. */
extern void batch_finish(Batch *batch, Spool *out);

#endif /* XQPM_KEYS_BATCH_H */
