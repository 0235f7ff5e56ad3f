/*
 * sample.h
 *		Trying paths on a few rows of the table, where the keys cannot tell.
 */
#ifndef XQPM_SEARCH_SAMPLE_H
#define XQPM_SEARCH_SAMPLE_H

#include "storage/itemptr.h"
#include "utils/rel.h"

typedef struct SampleResult
{
	int tried;
	int matched;
} SampleResult;

/*
 * Try the XPaths on these rows, in their order.  It stops early once a few have
 * matched, so that it reads little more than a scan under LIMIT 1 would.
 */
extern SampleResult sample_rows(Relation index, const List *paths,
								const ItemPointerData *tids, int ntids);

#endif /* XQPM_SEARCH_SAMPLE_H */
