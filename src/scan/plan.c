/*
 * plan.c
 *		A projection scan as a node that can be copied, and sent to parallel workers.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"

#include "compat.h"
#include "scan/scan.h"

static const CustomScanMethods methods = {PROJECTION_SCAN_NAME,
										  projection_scan_create_state};

/* The items of custom_private. */
enum
{
	INDEX,
	NUMBERS,
	WANTED,
	COLUMNS
};

void
projection_scan_install(void)
{
	RegisterCustomScanMethods(&methods);
}

CustomScan *
projection_scan_make(const ProjectionPlan *plan, Index relid)
{
	CustomScan *node = makeNode(CustomScan);
	StringInfoData wanted;

	initStringInfo(&wanted);
	projector_encode(plan->wanted, &wanted);
	node->scan.scanrelid = relid;
	node->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	node->methods = &methods;
	node->custom_private = list_make4(
		list_make1_oid(plan->index),
		list_make4_int(plan->document, plan->skeleton, plan->needs_row, plan->is_plain),
		makeConst(BYTEAOID, -1, InvalidOid, -1,
				  PointerGetDatum(cstring_to_text_with_len(wanted.data, wanted.len)),
				  false, false),
		plan->columns);
	return node;
}

bool
is_projection_scan(const Plan *node)
{
	return IsA(node, CustomScan) && ((const CustomScan *) node)->methods == &methods;
}

Oid
projection_scan_index(const CustomScan *node)
{
	return linitial_oid(list_nth(node->custom_private, INDEX));
}

ProjectionPlan
projection_scan_read(const CustomScan *node)
{
	const List *numbers = list_nth(node->custom_private, NUMBERS);
	Datum wanted = list_nth_node(Const, node->custom_private, WANTED)->constvalue;

	return (ProjectionPlan){projection_scan_index(node),
							(AttrNumber) linitial_int(numbers),
							lsecond_int(numbers),
							projector_decode(VARDATA(DatumGetPointer(wanted))),
							list_nth(node->custom_private, COLUMNS),
							lthird_int(numbers) != 0,
							lfourth_int(numbers) != 0};
}
