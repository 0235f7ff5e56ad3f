/*
 * xmltable.c
 *		Finding the scans of XMLTABLE and unnest(xpath()) in a starting plan.
 *
 * A plan cannot say which routine its scan is to use, but the executor's state can.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/xml.h"

#include "functions/functions.h"
#include "planner/planner.h"

static void
take_over_function(FunctionScanState *scan, const Catalog *catalog)
{
	const List *functions = ((const FunctionScan *) scan->ss.ps.plan)->functions;
	FuncExpr *call = (FuncExpr *) linitial_node(RangeTblFunction, functions)->funcexpr;

	if (list_length(functions) == 1 && IsA(call, FuncExpr) &&
		call->funcid == catalog->functions[FUNCTION_XPATH_ITEMS])
		items_take_over(scan, call);
}

/* The scans that recheck a locked row are started later, and stay stock's. */
static bool
take_over_scans(PlanState *state, void *arg)
{
	if (IsA(state, TableFuncScanState) &&
		((TableFuncScanState *) state)->routine == &XmlTableRoutine)
		xmltable_take_over((TableFuncScanState *) state);
	else if (IsA(state, FunctionScanState) &&
			 ((FunctionScanState *) state)->ss.ss_currentScanDesc == NULL)
		take_over_function((FunctionScanState *) state, arg);
	return planstate_tree_walker(state, take_over_scans, arg);
}

static bool
has_table_function(const PlannedStmt *plan)
{
	for (int i = 0; i < list_length(plan->rtable); i++)
		if (list_nth_node(RangeTblEntry, plan->rtable, i)->rtekind == RTE_TABLEFUNC ||
			list_nth_node(RangeTblEntry, plan->rtable, i)->rtekind == RTE_FUNCTION)
			return true;
	return false;
}

void
use_native_xmltable(QueryDesc *query)
{
	const Catalog *found =
		has_table_function(query->plannedstmt) ? catalog_get() : NULL;
	MemoryContext caller;
	Catalog catalog;

	if (found == NULL)
		return;
	catalog = *found;
	caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
	(void) take_over_scans(query->planstate, &catalog);
	MemoryContextSwitchTo(caller);
}
