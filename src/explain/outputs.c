/*
 * outputs.c
 *		Finding the expressions of a query that take something from a document.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"

#include "explain/explain.h"

static void
add_copy(Explanation *e, const Output *output)
{
	e->outputs =
		lappend(e->outputs, memcpy(palloc(sizeof(Output)), output, sizeof(Output)));
}

static void
add_expression(Explanation *e, Output output, Node *expression)
{
	output.reading = reading_of(e->catalog, output.root, expression);
	if (output.reading.items == NIL)
		return;
	output.expression = copyObject(expression);
	output.text = sql_of(e, output.root, expression);
	add_copy(e, &output);
}

static const char *
kind_of(const Query *query, const TargetEntry *entry)
{
	if (entry->ressortgroupref == 0)
		return "output";
	return get_sortgroupref_clause_noerr(entry->ressortgroupref, query->groupClause) !=
				   NULL
			   ? "group key"
			   : "sort key";
}

static void
add_targets(Explanation *e, PlannerInfo *root, const List *targets, bool is_in_merge)
{
	ListCell *cell;

	foreach(cell, targets)
		add_expression(e,
					   (Output){root, kind_of(root->parse, lfirst(cell)),
								.is_in_merge = is_in_merge},
					   (Node *) lfirst_node(TargetEntry, cell)->expr);
}

static void
add_columns(Explanation *e, PlannerInfo *root, Index relid)
{
	RangeTblEntry *rte = planner_rt_fetch(relid, root);
	Output output = {root, "column",
					 .reading = reading_of_function(e->catalog, root, relid),
					 .expression = (Node *) copyObject(rte->tablefunc)};

	for (output.column = 0; output.column < list_length(rte->tablefunc->colnames);
		 output.column++)
	{
		if (output.column == rte->tablefunc->ordinalitycol)
			continue;
		output.text = psprintf(
			"%s.%s PATH %s", quote_identifier(rte->eref->aliasname),
			quote_identifier(
				get_rte_attribute_name(rte, (AttrNumber) (output.column + 1))),
			sql_of(e, root, xmltable_column_path(rte->tablefunc, output.column)));
		add_copy(e, &output);
	}
}

static void
add_functions(Explanation *e, PlannerInfo *root)
{
	ListCell *cell;

	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
	{
		const RangeTblEntry *rte = root->simple_rte_array[relid];

		if (root->simple_rel_array[relid] == NULL)
			continue;
		if (rte->rtekind == RTE_TABLEFUNC && is_xmltable(rte->tablefunc))
			add_columns(e, root, relid);
		foreach(cell, rte->rtekind == RTE_FUNCTION ? rte->functions : NIL)
			add_expression(e, (Output){root, "column"},
						   lfirst_node(RangeTblFunction, cell)->funcexpr);
	}
}

void
outputs_collect(Explanation *e, PlannerInfo *root)
{
	const Query *query = root->parse;
	ListCell *cell;

	if (query->setOperations != NULL)
		return;
	add_functions(e, root);
	add_targets(e, root, root->processed_tlist, false);
	foreach(cell, (List *) query->havingQual)
		add_expression(e, (Output){root, "output"}, lfirst(cell));
	if (query->onConflict != NULL)
		add_targets(e, root, query->onConflict->onConflictSet, false);
	foreach(cell, query->mergeActionList)
	{
		add_expression(e, (Output){root, "output", .is_in_merge = true},
					   lfirst_node(MergeAction, cell)->qual);
		add_targets(e, root, lfirst_node(MergeAction, cell)->targetList, true);
	}
	add_targets(e, root, query->returningList, false);
}
