/*
 * estimate.h
 *		What a query would find in an index, and at what cost.
 */
#ifndef XQPM_SEARCH_ESTIMATE_H
#define XQPM_SEARCH_ESTIMATE_H

#include "utils/rel.h"

/*
 * In a path, this literal stands for a typical value of whatever it is compared with.
 */
#define SOME_VALUE "\x7Fsome value\x7F"

typedef struct Estimate
{
	bool known; /* false if there are no documents to go by */
	double documents;

	/* Shares of those. */
	double matching;
	double returned;
	double rechecked;
	double typical; /* what SOME_VALUE would add to them */

	double nanoseconds;
	double deferred; /* of those, the ones that are spent row by row */
	double pages;
	double bytes; /* of an average document */
} Estimate;

/* paths holds XPaths, all of which must match. */
extern Estimate estimate_paths(Relation index, const List *paths);

#endif /* XQPM_SEARCH_ESTIMATE_H */
