/*
 * plan.c
 *		Reading in the finished plan how a table is scanned.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"

#include "explain/explain.h"
#include "scan/scan.h"

typedef struct Finder
{
	const Explanation *e;
	const PlannerInfo *root;
	const Alias *names; /* the plan's copy of a table's entry still points to these */
	Bitmapset *loop_parameters; /* those of the query's own nested loops */
	TableScan *scan;
} Finder;

static List *
children_of(const Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_Append:
			return ((const Append *) plan)->appendplans;
		case T_MergeAppend:
			return ((const MergeAppend *) plan)->mergeplans;
		case T_CustomScan:
			return ((const CustomScan *) plan)->custom_plans;
		case T_BitmapAnd:
			return ((const BitmapAnd *) plan)->bitmapplans;
		case T_BitmapOr:
			return ((const BitmapOr *) plan)->bitmapplans;
		case T_SubqueryScan:
			return list_make1(((const SubqueryScan *) plan)->subplan);
		default:
			return list_make2(plan->lefttree, plan->righttree);
	}
}

static bool
scans_table(const Finder *f, const Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_SeqScan:
		case T_SampleScan:
		case T_IndexScan:
		case T_IndexOnlyScan:
		case T_BitmapIndexScan:
		case T_TidScan:
		case T_TidRangeScan:
		case T_CustomScan:
			return ((const Scan *) plan)->scanrelid > 0 &&
				   rt_fetch(((const Scan *) plan)->scanrelid, f->e->plan->rtable)
						   ->eref == f->names;
		default:
			return false;
	}
}

static bool
has_loop_parameter(Node *node, void *parameters)
{
	if (node != NULL && IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_EXEC &&
			   bms_is_member(((Param *) node)->paramid, parameters);
	return expression_tree_walker(node, has_loop_parameter, parameters);
}

static void
note_index(Finder *f, Oid index, const List *conditions)
{
	ListCell *cell;

	f->scan->indexes = lappend_oid(f->scan->indexes, index);
	foreach(cell, conditions)
	{
		if (!is_match(f->e->catalog, lfirst(cell)))
			continue;
		f->scan->exact |= !is_hint(f->e->catalog, lfirst(cell));
		f->scan->look_up |= has_loop_parameter(lfirst(cell), f->loop_parameters);
	}
}

static bool
find_in(Finder *f, const List *plans)
{
	bool found = false;
	ListCell *cell;

	check_stack_depth();
	for (int i = 0; i < list_length(plans); i++)
	{
		const Plan *plan = list_nth(plans, i);

		if (plan == NULL)
			continue;
		foreach(cell, IsA(plan, NestLoop) ? ((const NestLoop *) plan)->nestParams : NIL)
			if (!bms_is_member(lfirst_node(NestLoopParam, cell)->paramno,
							   f->root->outer_params))
				f->loop_parameters = bms_add_member(
					f->loop_parameters, lfirst_node(NestLoopParam, cell)->paramno);
		found |= find_in(f, children_of(plan));
		if (!scans_table(f, plan))
			continue;
		found = true;
		if (IsA(plan, IndexScan))
			note_index(f, ((const IndexScan *) plan)->indexid,
					   ((const IndexScan *) plan)->indexqual);
		else if (IsA(plan, BitmapIndexScan))
			note_index(f, ((const BitmapIndexScan *) plan)->indexid,
					   ((const BitmapIndexScan *) plan)->indexqual);
		else if (is_projection_scan(plan))
		{
			const CustomScan *scan = (const CustomScan *) plan;

			f->scan->projections = projection_scan_index(scan);
			if (scan->custom_exprs != NIL)
				note_index(f, f->scan->projections, scan->custom_exprs);
		}
		else if (IsA(plan, IndexOnlyScan))
			note_index(f, ((const IndexOnlyScan *) plan)->indexid, NIL);
	}
	return found;
}

bool
plan_find_scan(const Explanation *e, const PlannerInfo *root, const RelOptInfo *table,
			   TableScan *scan)
{
	Finder f = {e, root, planner_rt_fetch(table->relid, root)->eref, NULL, scan};

	*scan = (TableScan){0};
	return find_in(&f, lcons(e->plan->planTree, list_copy(e->plan->subplans)));
}

/* Of two ways to run a subquery, one is dropped. */
bool
plan_has_query(const Explanation *e, const PlannerInfo *root)
{
	for (; root != NULL; root = root->parent_root)
		for (int i = 0; i < list_length(root->glob->subroots); i++)
			if (list_nth(root->glob->subroots, i) == root &&
				list_nth(e->plan->subplans, i) == NULL)
				return false;
	return true;
}
