/*
 * select_list.c
 *		Conditions that an outer query puts on unnest(xpath()) in a select list.
 *
 * The planner cannot push them down, but they say as much of the table as they would
 * with the function in FROM.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "planner/planner.h"

static RelOptInfo *
first_unplanned(const PlannerInfo *outer, Index relid)
{
	RelOptInfo *rel = outer->simple_rel_array[relid];
	ListCell *cell;

	check_stack_depth();
	if (rel == NULL || rel->rtekind != RTE_SUBQUERY || rel->subroot != NULL ||
		rel->pathlist != NIL)
		return NULL;
	if (!outer->simple_rte_array[relid]->inh)
		return rel;
	foreach(cell, outer->append_rel_list)
	{
		const AppendRelInfo *link = lfirst(cell);

		if (link->parent_relid == relid &&
			(rel = first_unplanned(outer, link->child_relid)) != NULL)
			return rel;
	}
	return NULL;
}

/*
 * The relation of the outer query that this one is being planned for.  Nothing links to
 * it yet, but set_base_rel_sizes() plans them in this order.  Other subqueries are
 * planned before any relation has conditions.
 */
static RelOptInfo *
outer_relation(const PlannerInfo *root)
{
	const PlannerInfo *outer = root->parent_root;

	if (outer == NULL || outer->parse->setOperations != NULL)
		return NULL;
	for (int relid = 1; relid < outer->simple_rel_array_size; relid++)
	{
		RelOptInfo *rel = outer->simple_rel_array[relid];

		if (rel != NULL && rel->reloptkind == RELOPT_BASEREL &&
			(rel = first_unplanned(outer, relid)) != NULL)
			return outer->simple_rte_array[rel->relid]->security_barrier ? NULL : rel;
	}
	return NULL;
}

/* Does a row of the table affect no output but its own? */
static bool
rows_are_independent(const PlannerInfo *root, const RelOptInfo *rel)
{
	const Query *query = root->parse;
	Relids table = query_table(root, rel)->relids;
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if (bms_overlap(table, join->syn_righthand) ||
			(join->jointype == JOIN_FULL && bms_overlap(table, join->syn_lefthand)))
			return false;
	}
	return !query->hasAggs && !query->hasWindowFuncs && !root->hasHavingQual &&
		   query->groupClause == NIL && query->groupingSets == NIL &&
		   query->distinctClause == NIL && query->limitCount == NULL &&
		   query->limitOffset == NULL && query->rowMarks == NIL;
}

/* The select list, if it has sets and there are conditions that may be put on them. */
static List *
find_columns(PlannerInfo *root, const RelOptInfo *rel, RelOptInfo **subquery)
{
	if (!root->parse->hasTargetSRFs || (*subquery = outer_relation(root)) == NULL ||
		(*subquery)->baserestrictinfo == NIL || !rows_are_independent(root, rel))
		return NIL;
	return (List *) translate_to_child(
		root, rel->relid, (Node *) target_expressions(root->parse->targetList));
}

bool
select_list_has_calls(PlannerInfo *root, const RelOptInfo *rel)
{
	RelOptInfo *subquery;

	return may_call_xpath((Node *) outermost_sets(find_columns(root, rel, &subquery)));
}

static List *
derive_from_call(const Deriver *base, const RelOptInfo *subquery, List *columns,
				 Node *call)
{
	PlannerInfo *root = base->root;
	Deriver d = *base;
	List *conditions = NIL;
	List *sources = NIL;
	List *hints = NIL;
	ListCell *cell;

	/* The function gets a number that no relation of this query has. */
	d.function_relid = root->simple_rel_array_size;
	d.own = bms_add_member(bms_union(d.rel->relids, root->all_baserels),
						   (int) d.function_relid);
	if (!source_open_list(&d, columns, call))
		return NIL;
	foreach(cell, subquery->baserestrictinfo)
	{
		RestrictInfo *pushed = makeNode(RestrictInfo);

		pushed->clause =
			(Expr *) source_rewrite(&d, (int) subquery->relid,
									(Node *) lfirst_node(RestrictInfo, cell)->clause);
		if (!bms_is_member((int) d.function_relid,
						   pull_varnos(root, (Node *) pushed->clause)))
			continue;
		conditions = lappend(conditions, pushed);
		sources = lappend(sources, lfirst(cell));
	}
	foreach(cell, derive_clauses(&d, conditions))
		if (!d.rel->consider_parallel || is_parallel_safe(root, lfirst(cell)))
			hints = lappend(hints, make_hint(&d, lfirst(cell), NULL));

	/* Otherwise the outer query would count each again. */
	for (int i = 0; hints != NIL && i < list_length(conditions); i++)
		if (list_member_ptr(d.spent, list_nth(conditions, i)))
			list_nth_node(RestrictInfo, sources, i)->norm_selec = 1;
	return hints;
}

List *
derive_from_select_list(const Deriver *base)
{
	RelOptInfo *subquery = NULL;
	List *columns = find_columns(base->root, base->rel, &subquery);
	List *hints = NIL;
	ListCell *cell;

	foreach(cell, outermost_sets(columns))
		hints =
			list_concat(hints, derive_from_call(base, subquery, columns, lfirst(cell)));
	return hints;
}
