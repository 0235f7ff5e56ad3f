/*
 * scan_projected.h
 *		A scan that returns rows with their stored projections.
 */
#ifndef XQPM_AM_SCAN_PROJECTED_H
#define XQPM_AM_SCAN_PROJECTED_H

#include "utils/snapshot.h"

#include "projection/projection.h"

typedef struct ProjectedRow
{
	ItemPointerData tid; /* as an index has it: the start of a HOT chain */
	bool recheck;		 /* it may not match the paths */
	bool visible;		 /* for certain, so that the table need not be asked */

	/* A value of type xml or text, or NULL if the row's own has to be read. */
	const struct varlena *projection;
} ProjectedRow;

typedef struct ProjectedScan ProjectedScan;

/*
 * The projections have all that is wanted, and come from that skeleton if it has too.
 * "visibility" asks for ProjectedRow.visible, and "exact" for its recheck.
 */
extern ProjectedScan *projected_scan_begin(Relation heap, Relation index,
										   Snapshot snapshot, Projector *wanted,
										   int skeleton, bool visibility, bool exact);

/*
 * Start on the rows that may match all the xmlpaths, which must last.  With none, those
 * are all rows.  "shared" is for mis_init_parallel_scan(), or NULL.
 */
extern void projected_scan_start(ProjectedScan *scan, const Datum *paths, int npaths,
								 void *shared);

/* Valid until the next call.  NULL at the end. */
extern const ProjectedRow *projected_scan_next(ProjectedScan *scan);
extern void projected_scan_end(ProjectedScan *scan);

#endif /* XQPM_AM_SCAN_PROJECTED_H */
