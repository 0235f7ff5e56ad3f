/*
 * xmltable.c
 *		Finding the scans of XMLTABLE in a plan that is about to run.
 *
 * A plan cannot say which routine its scan is to use, but the executor's state can.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/xml.h"

#include "functions/functions.h"
#include "planner/planner.h"

/* The scans that recheck a locked row are started later, and stay stock's. */
static bool
take_over_scans(PlanState *state, void *arg)
{
	if (IsA(state, TableFuncScanState) &&
		((TableFuncScanState *) state)->routine == &XmlTableRoutine)
		xmltable_take_over((TableFuncScanState *) state);
	return planstate_tree_walker(state, take_over_scans, arg);
}

static bool
has_table_function(const PlannedStmt *plan)
{
	for (int i = 0; i < list_length(plan->rtable); i++)
		if (list_nth_node(RangeTblEntry, plan->rtable, i)->rtekind == RTE_TABLEFUNC)
			return true;
	return false;
}

void
use_native_xmltable(QueryDesc *query)
{
	if (has_table_function(query->plannedstmt) && catalog_get() != NULL)
		(void) take_over_scans(query->planstate, NULL);
}
