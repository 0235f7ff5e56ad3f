/*
 * maintain.h
 *		Turning pending runs into segments, and segments into fewer.
 *
 * All of it is optional.  What cannot be done for want of space or memory is given up
 * with a warning, and look-ups are slower until it is done.
 */
#ifndef XQPM_AM_MAINTAIN_H
#define XQPM_AM_MAINTAIN_H

#include "index/keys/keys.h"
#include "index/storage/storage.h"

typedef struct Maintenance
{
	Relation heap;
	Relation index;
	BufferAccessStrategy strategy;
	size_t memory;
	MergeLimits limits;
	uint64 horizon; /* runs with only documents from this id on are left alone */
	bool failed;

	/* The step under way. */
	uint64 bytes;
	bool progress;
	void *arg;
} Maintenance;

/* Unless it is to retry, it does nothing as large as what has lately failed. */
extern Maintenance maintenance_begin(Relation heap, Relation index,
									 BufferAccessStrategy strategy, bool retry);

/*
 * Call step with the Maintenance.  It sets "bytes" before it writes a run, and
 * "progress" if it did something.  Returns whether to call it again: after a failure,
 * for something smaller.
 */
extern bool maintenance_try(Maintenance *m, void (*step)(void *m), void *arg);

/* A bounded share of the work, for the duties of an insert.  It waits for no run. */
extern void maintain_after_insert(Relation heap, Relation index, int duties);

/*
 * A scan has returned so many rows of the open run, all to be rechecked.  Once this
 * backend has spent more on that than a flush would cost, it does one, unless it is not
 * to write.
 */
extern void maintain_after_scan(Relation index, const MisMeta *meta, uint32 rechecked);

/* All that is due. */
extern void maintain_after_vacuum(Maintenance *m);

#endif /* XQPM_AM_MAINTAIN_H */
