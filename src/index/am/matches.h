/*
 * matches.h
 *		The rows that a plain index scan has found: each once, and each batch of them in
 *		table order.
 *
 * Past work_mem a TIDBitmap forgets which rows of a page match, and all of them must
 * be parsed.  This spills to a file instead, and rechecks by row, not by page.
 */
#ifndef XQPM_AM_MATCHES_H
#define XQPM_AM_MATCHES_H

#include "storage/itemptr.h"

#include "index/storage/storage.h"

typedef struct Matches
{
	MemoryContext memory;

	/* The batch that is being found */
	uint64 *groups; /* of neighbouring rows */
	size_t ngroups;
	size_t capacity;
	struct Tuplesortstate *sort; /* holds the groups once they are too many */

	/* The batches before, which are read in either direction */
	Spool *spool;
	size_t at;		/* the current group, counted from 1 */
	uint64 current; /* 0 before the first and after the last */
	int row;		/* of that group, the one last returned */
} Matches;

/*
 * Begin with (Matches){memory}.  Add rows and end their batch, as often as reading
 * comes to the end.  Clear to begin again.  matches_add() is a MatchVisitor.
 */
extern void matches_add(ItemPointer tid, bool recheck, void *arg);
extern void matches_end_batch(Matches *matches, bool may_repeat);
extern bool matches_next(Matches *matches, bool forward, ItemPointer tid,
						 bool *recheck);
extern void matches_skip_all(Matches *matches);
extern void matches_clear(Matches *matches);

#endif /* XQPM_AM_MATCHES_H */
