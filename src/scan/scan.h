/*
 * scan.h
 *		The projection scan: a plan node that reads a table through a mis index.
 *
 * In place of each row's document it returns the projection that the index stores.  The
 * planner has seen that the statement cannot tell the two apart, so nothing above the
 * scan has to know.
 */
#ifndef XQPM_SCAN_H
#define XQPM_SCAN_H

#include "nodes/extensible.h"

#include "projection/projection.h"

#define PROJECTION_SCAN_NAME "Projection Scan"

typedef struct ProjectionPlan
{
	Oid index;
	AttrNumber document;
	int skeleton;
	Projector *wanted;
	List *columns;	/* the numbers of the others that are used */
	bool needs_row; /* for those, or for its place in the table */
	bool is_plain;	/* its rows may be the statement's own, for WHERE CURRENT OF to name
					 */
} ProjectionPlan;

/* plan.c.  The node's custom_exprs are the index's conditions, each an "@?". */
extern void projection_scan_install(void);
extern CustomScan *projection_scan_make(const ProjectionPlan *plan, Index relid);
extern bool is_projection_scan(const Plan *node);
extern Oid projection_scan_index(const CustomScan *node);
extern ProjectionPlan projection_scan_read(const CustomScan *node);

/* execute.c */
extern Node *projection_scan_create_state(CustomScan *node);

/* outputs.c: a scan's target list, remembering what it computes from documents alone.
 */
typedef struct Outputs Outputs;

/* NULL if there is nothing to remember. */
extern Outputs *outputs_create(ScanState *scan, AttrNumber document);
extern TupleTableSlot *outputs_compute(Outputs *outputs, TupleTableSlot *row);

#endif /* XQPM_SCAN_H */
