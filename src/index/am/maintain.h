/*
 * maintain.h
 *		Turning pending runs into segments, and segments into fewer.
 */
#ifndef XQPM_AM_MAINTAIN_H
#define XQPM_AM_MAINTAIN_H

#include "index/keys/keys.h"
#include "index/storage/storage.h"

/* An empty spool for a segment that is on its way into the index. */
extern Spool *maintain_spool(void);

/* Add the spooled segment, unless it has no documents, and close the spool. */
extern void maintain_add_segment(Relation index, Spool *spool, bool inserted);

/* Replace a sealed run, which the caller has locked, by a segment. */
extern void maintain_flush(Relation index, const MisMeta *meta, const MisRun *run);

/* What an inserter does after adding a run.  Leaves locked runs alone. */
extern void maintain_after_insert(Relation index);

/* Lessen the number of runs, or wait a little for others to. */
extern void maintain_make_room(Relation index);

/* What VACUUM does: merge all that is small or has many dead documents. */
extern void maintain_after_vacuum(Relation index);

#endif /* XQPM_AM_MAINTAIN_H */
