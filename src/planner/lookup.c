/*
 * lookup.c
 *		What looking rows up in the index, for each row of another table, does to the
 *		estimates of joins.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/joininfo.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "planner/planner.h"

/* The share of the table that one look-up finds. */
Selectivity
lookup_share(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *lookup)
{
	return clause_selectivity(root, (Node *) lookup, (int) rel->relid, JOIN_INNER,
							  NULL);
}

/* The planner has counted both a look-up and the condition that it stands for. */
void
lookup_set_rows(const RelOptInfo *rel, const List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		Path *path = lfirst(cell);
		Selectivity share = path_rows_fetched(path) / Max(rel->tuples, 1);

		path->rows = path->param_info->ppi_rows = clamp_row_est(rel->rows * share);
	}
}

static bool
is_tested_on_each_pair(const RestrictInfo *condition)
{
	return condition->mergeopfamilies == NIL &&
		   !OidIsValid(condition->hashjoinoperator) &&
		   has_stock_call((Node *) condition->clause);
}

/*
 * The planner only tries joining relations that a clause links.  For a look-up through
 * a function, the query links the others to the function, not to the table.  A clause
 * that is always true makes up for that.  Joining them with no look-up would have the
 * function read a document for each pair, so that is what the clause costs.
 */
static void
link_relations(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *lookup, Cost document)
{
	RelOptInfo *table = query_table(root, rel);
	Relids others = bms_difference(lookup->clause_relids, rel->relids);
	Relids relids = bms_union(others, table->relids);
	RestrictInfo *link;
	ListCell *cell;

	foreach(cell, table->joininfo)
		if (bms_equal(lfirst_node(RestrictInfo, cell)->required_relids, relids))
			return;
	if (has_plain_join(root, rel, others))
		return;
	link = compat_restrictinfo(root, (Expr *) makeBoolConst(true, false),
							   root->qual_security_level);
	link->required_relids = relids;
	link->norm_selec = lookup_share(root, rel, lookup);
	link->eval_cost = (QualCost){0, document};
	add_join_clause_to_rels(root, link, relids);
}

/* Stock takes a join condition to be all but free, though it reads a document. */
void
lookup_cost_joins(PlannerInfo *root, RelOptInfo *rel, const List *through_functions,
				  Cost document)
{
	ListCell *cell;

	foreach(cell, query_table(root, rel)->joininfo)
		if (is_tested_on_each_pair(lfirst(cell)))
			lfirst_node(RestrictInfo, cell)->eval_cost = (QualCost){0, document};
	foreach(cell, through_functions)
		link_relations(root, rel, lfirst(cell), document);
}

/* Conditions are tested cheapest first, and queries rely on stock's order. */
void
lookup_restore_costs(PlannerInfo *root)
{
	ListCell *cell;

	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
		foreach(cell, root->simple_rel_array[relid] != NULL
						  ? root->simple_rel_array[relid]->joininfo
						  : NIL)
			if (is_tested_on_each_pair(lfirst(cell)))
				lfirst_node(RestrictInfo, cell)->eval_cost.startup = -1;
}
