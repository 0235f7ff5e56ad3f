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
 * Lock a run, and open a stream on it as it is then, which checks every page that it
 * reads.  Returns false, without the lock, if the run is gone or another backend has
 * it.
 */
extern bool run_lock(Relation index, uint64 id, bool wait,
					 BufferAccessStrategy strategy, ByteStream *stream);
extern void run_unlock(const ByteStream *stream);

/* A segment on its way into the index. */
typedef struct Replacement
{
	ByteStream *contents; /* not read if it has no documents */
	uint32 documents;
	uint32 dead;
	bool inserted;				/* the documents are new since the build */
	BlockNumber below;			/* if not 0, it must end before this block */
	const ByteStream *replaced; /* runs that the caller has locked */
	int nreplaced;
} Replacement;

/*
 * Write the segment, and in one step list it and remove the replaced runs.  Returns
 * false if it does not fit below.  Either way, they are unlocked.
 */
extern bool run_replace(Relation index, const Replacement *replacement,
						BufferAccessStrategy strategy);

/* Remove a run that the caller has locked. */
extern void run_remove(const ByteStream *stream);

/* Free the reservations of backends that failed.  The caller must hold none. */
extern void run_reclaim(Relation index);

#endif /* XQPM_STORAGE_RUN_H */
