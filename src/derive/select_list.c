/*
 * select_list.c
 *		Conditions that an outer query puts on unnest(xpath()) in a select list.
 *
 * The planner cannot push them down, but they say as much of the table as they would
 * with the function in FROM.  The outer query may go on to shred each item, in its FROM
 *or in its own select list, and so on outward.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"

#include "derive/derive.h"

/* The table's query or one around it, and its relation that the table's rows come from.
 */
typedef struct Level
{
	PlannerInfo *root;
	RelOptInfo *rel;
	List *columns; /* of that relation, in the table's query; NIL for the table */
	int function;  /* a number that no relation of any level has */
	bool failed;
} Level;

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

/* The outer query's relation for this one, if what is asked of its rows concerns rel's.
 */
static RelOptInfo *
way_out(const PlannerInfo *root, const RelOptInfo *rel)
{
	RelOptInfo *subquery = root->parse->hasTargetSRFs ? outer_relation(root) : NULL;

	return subquery != NULL && rows_are_independent(root, rel) &&
				   (subquery->baserestrictinfo != NIL ||
					subquery->lateral_referencers != NULL ||
					root->parent_root->parse->hasTargetSRFs)
			   ? subquery
			   : NULL;
}

bool
select_list_has_calls(PlannerInfo *root, const RelOptInfo *rel)
{
	return way_out(root, rel) != NULL &&
		   may_call_xpath((Node *) outermost_sets(root->parse->targetList));
}

static Node *
put_columns(Node *node, void *arg)
{
	Level *level = arg;
	const Var *var = (const Var *) node;
	Node *column = NULL;

	if (node == NULL)
		return NULL;
	level->failed |= IsA(node, PlaceHolderVar) || IsA(node, SubPlan);
	if (!IsA(node, Var) || var->varno == level->function)
		return level->failed ? node : expression_tree_mutator(node, put_columns, arg);
	if (var->varno == (int) level->rel->relid && var->varattno > 0)
		column = list_nth(level->columns, var->varattno - 1);
	level->failed |= column == NULL;
	return level->failed ? node : column;
}

/* In the terms of the table's query, or NULL. */
static Node *
lower(Level level, Node *node)
{
	if (level.columns == NIL)
		return translate_to_child(level.root, level.rel->relid, node);
	node = put_columns(node, &level);
	return level.failed ? NULL : node;
}

/*
 * "opened" has a function of the level's query, and the conditions are on its rows,
 * which go by "varno".
 */
static List *
derive_at(const Deriver *base, Level level, const Deriver *opened, int varno,
		  const List *conditions)
{
	PlannerInfo *root = base->root;
	RangeTblEntry entry = *opened->function;
	Deriver d = *base;
	List *lowered = NIL;
	List *sources = NIL;
	List *hints = NIL;
	ListCell *cell;

	entry.functions = (List *) lower(level, (Node *) entry.functions);
	entry.tablefunc = (TableFunc *) lower(level, (Node *) entry.tablefunc);
	if (entry.functions == NIL && entry.tablefunc == NULL)
		return NIL;
	d.function = &entry;
	d.function_relid = level.function;
	d.padded = opened->padded;
	d.own =
		bms_add_member(bms_union(d.rel->relids, root->all_baserels), level.function);
	foreach(cell, conditions)
	{
		RestrictInfo *condition = makeNode(RestrictInfo);
		Node *clause = source_rewrite(opened, varno,
									  (Node *) lfirst_node(RestrictInfo, cell)->clause);

		/* The function's own columns are numbered as the rows are. */
		if (opened->columns == NIL)
			ChangeVarNodes(clause = copyObjectImpl(clause), varno, level.function, 0);
		condition->clause = (Expr *) (clause = lower(level, clause));
		if (!bms_is_member(level.function, pull_varnos(root, clause)) ||
			expression_returns_set(clause))
			continue;
		lowered = lappend(lowered, condition);
		sources = lappend(sources, lfirst(cell));
	}
	foreach(cell, lowered != NIL ? derive_clauses(&d, lowered) : NIL)
		hints = lappend(hints, make_hint(&d, lfirst(cell), NULL));

	/* Otherwise the outer query would count each again. */
	for (int i = 0; hints != NIL && i < list_length(lowered); i++)
		if (list_member_ptr(d.spent, list_nth(lowered, i)))
			list_nth_node(RestrictInfo, sources, i)->norm_selec = 1;
	return hints;
}

static Deriver
deriver_at(const Deriver *base, Level level)
{
	return (Deriver){level.root, base->catalog, level.rel,
					 .function_relid = level.function};
}

/* From the sets in the level's select list, and the conditions of the next. */
static List *
derive_from_sets(const Deriver *base, Level level, const RelOptInfo *subquery)
{
	List *columns = target_expressions(level.root->parse->targetList);
	List *hints = NIL;
	ListCell *cell;

	foreach(cell, outermost_sets(columns))
	{
		Deriver opened = deriver_at(base, level);

		if (source_open_list(&opened, columns, lfirst(cell)))
			hints = list_concat(hints,
								derive_at(base, level, &opened, (int) subquery->relid,
										  subquery->baserestrictinfo));
	}
	return hints;
}

/* From the functions in the level's FROM that read its relation. */
static List *
derive_from_laterals(const Deriver *base, Level level)
{
	List *hints = NIL;

	for (int relid = -1; (relid = next_function(level.root, level.rel, relid)) >= 0;)
	{
		Deriver opened = deriver_at(base, level);

		if (source_open(&opened, level.root->simple_rte_array[relid]))
			hints = list_concat(
				hints,
				derive_at(base, level, &opened, relid,
						  level.root->simple_rel_array[relid]->baserestrictinfo));
	}
	return hints;
}

List *
derive_from_select_list(const Deriver *base)
{
	Level level = {base->root, base->rel,
				   .function = base->root->simple_rel_array_size};
	RelOptInfo *subquery;
	List *hints = NIL;

	for (const PlannerInfo *root = base->root; (root = root->parent_root) != NULL;)
		level.function = Max(level.function, root->simple_rel_array_size);
	while ((subquery = way_out(level.root, level.rel)) != NULL)
	{
		List *targets = level.root->parse->targetList;
		List *columns = NIL;

		hints = list_concat(hints, derive_from_sets(base, level, subquery));
		if (contain_volatile_functions((Node *) targets))
			break;
		for (int i = 0; i < list_length(targets); i++)
			columns = lappend(
				columns,
				lower(level, (Node *) list_nth_node(TargetEntry, targets, i)->expr));
		level = (Level){level.root->parent_root, subquery, columns, level.function};
		hints = list_concat(hints, derive_from_laterals(base, level));
	}
	return hints;
}
