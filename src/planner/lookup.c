/*
 * lookup.c
 *		What looking rows up in the index, for each row of another table, does to the
 *		estimates of joins.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/joininfo.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "planner/planner.h"

/* What stock takes an XMLTABLE to return, each row of which is then compared. */
#define FUNCTION_ROWS 100

/* The share of the table that one look-up finds. */
Selectivity
lookup_share(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *lookup)
{
	return clause_selectivity(root, (Node *) lookup, (int) rel->relid, JOIN_INNER,
							  NULL);
}

static bool
are_of_one_join(const RestrictInfo *a, const RestrictInfo *b)
{
	return a->is_pushed_down == b->is_pushed_down &&
		   bms_equal(a->required_relids, b->required_relids);
}

/*
 * A look-up tests join conditions before the join tests the rest.  In "LEFT JOIN t ON
 * o.kind = 'n' AND xpath_exists(o.path, t.doc)", the first guards the second, so it
 * must be tested in the scan too.  Returns false if such a one cannot be.
 */
static bool
take_guards(const RelOptInfo *rel, ParamPathInfo *info)
{
	Relids known = bms_union(rel->relids, info->ppi_req_outer);
	List *ordered = NIL;
	ListCell *cell;

	foreach(cell, rel->joininfo)
	{
		RestrictInfo *condition = lfirst(cell);
		bool taken = list_member_ptr(info->ppi_clauses, condition);

		for (int i = 0; !taken && i < list_length(info->ppi_clauses); i++)
		{
			const RestrictInfo *other = list_nth(info->ppi_clauses, i);

			if (condition->pseudoconstant || !are_of_one_join(condition, other) ||
				!has_stock_call((Node *) other->clause))
				continue;
			if (!bms_is_subset(condition->clause_relids, known) ||
				contain_volatile_functions((Node *) condition) ||
				contain_subplans((Node *) condition->clause))
				return false;
			taken = true;
		}
		if (taken)
			ordered = lappend(ordered, condition);
	}
	info->ppi_clauses = list_concat_unique_ptr(ordered, info->ppi_clauses);
	return true;
}

/* Of the scans that the planner made for look-ups, those that are sound, with rows. */
List *
lookup_finish(const RelOptInfo *rel, List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		Path *path = lfirst(cell);
		Selectivity share = path_rows_fetched(path) / Max(rel->tuples, 1);

		/* Of an OR, it may have used just the parts that read no other table. */
		if (path->param_info == NULL || !take_guards(rel, path->param_info))
		{
			paths = foreach_delete_current(paths, cell);
			continue;
		}

		/* It has counted both a look-up and the condition that it stands for. */
		path->rows = path->param_info->ppi_rows = clamp_row_est(rel->rows * share);
	}
	return paths;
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
	link->eval_cost = (QualCost){0, document + FUNCTION_ROWS * 2 * cpu_tuple_cost};
	add_join_clause_to_rels(root, link, relids);
}

/* Is it the link of a table whose function is in the join too? */
static bool
is_spent_link(const PlannerInfo *root, const RestrictInfo *condition, Relids joined)
{
	if (!IsA(condition->clause, Const) || condition->pseudoconstant ||
		condition->eval_cost.per_tuple <= 0)
		return false;
	for (int i = -1; (i = bms_next_member(condition->required_relids, i)) >= 0;)
		if (root->simple_rel_array[i] != NULL &&
			bms_overlap(root->simple_rel_array[i]->lateral_referencers, joined))
			return true;
	return false;
}

/* In stock's order the function comes first, and that must not pay for the link. */
void
lookup_join_unlinked(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
					 RelOptInfo *inner, JoinType type, const JoinPathExtraData *extra)
{
	List *spent = NIL;
	ListCell *cell;

	foreach(cell, extra->restrictlist)
		if (is_spent_link(root, lfirst(cell), join->relids))
			spent = lappend(spent, lfirst(cell));
	if (spent != NIL)
		add_paths_to_joinrel(root, join, outer, inner, type, extra->sjinfo,
							 list_difference_ptr(extra->restrictlist, spent));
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
