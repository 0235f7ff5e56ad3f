/*
 * run.h
 *		Replacing runs.
 *
 * A heavyweight lock on a run's id gives the right to change or remove the run.
 * Only VACUUM ever waits for one, and then holds no other.
 */
#ifndef XQPM_STORAGE_RUN_H
#define XQPM_STORAGE_RUN_H

#include "index/storage/stream.h"

/*
 * New documents may bring the metapage to this many runs.  The rest is kept for
 * merges, which make room.
 */
#define MIS_CROWDED_RUNS (MIS_MAX_RUNS * 3 / 4)

/*
 * Lock a run and read the metapage again.  Returns the run's entry, or NULL,
 * without the lock, if the run is gone or another backend has it.
 */
extern MisRun *run_lock(Relation index, uint64 id, bool wait, MisMeta *meta);
extern void run_unlock(Relation index, uint64 id);

/*
 * Give the stream pages, if possible before block "below", and return the locked
 * reservation in *run.  Returns false if the metapage has max_runs runs already,
 * or if the pages do not fit below.
 */
extern bool run_reserve(Relation index, uint64 length, uint32 max_runs,
						BlockNumber below, MisRun *run);
extern void run_write(Relation index, const MisRun *run, ByteStream *stream);

/*
 * In one step, turn the reservation (if any) into a segment and remove the
 * replaced runs.  Unlocks them all.
 */
extern void run_publish(Relation index, const MisRun *run, const MisRun *replaced,
						int nreplaced, uint32 inserted);

/* Free the reservations of backends that failed.  The caller must hold none. */
extern void run_reclaim(Relation index);

#endif /* XQPM_STORAGE_RUN_H */
