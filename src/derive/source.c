/*
 * source.c
 *		Finding the unnest(xpath()) or XMLTABLE that a set of rows comes from.
 *
 * It may lie inside a select list, a lateral subquery or the body of a wrapper.  The
 * set's columns are then expressions on the function's, and conditions are rewritten to
 * match.  What only drops rows on the way, such as WHERE and LIMIT, can be ignored.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"

#include "derive/extraction.h"

typedef struct Rewriting
{
	const Deriver *d;
	int varno;
	const Node *call;
	bool failed;
} Rewriting;

List *
target_expressions(const List *targets)
{
	List *expressions = NIL;

	for (int i = 0; i < list_length(targets); i++)
		expressions =
			lappend(expressions, list_nth_node(TargetEntry, targets, i)->expr);
	return expressions;
}

/* The TableFunc or the call, if the entry has just one. */
static Node *
function_of(const RangeTblEntry *entry)
{
	if (entry->rtekind == RTE_FUNCTION && list_length(entry->functions) == 1)
		return linitial_node(RangeTblFunction, entry->functions)->funcexpr;
	return entry->rtekind == RTE_TABLEFUNC ? (Node *) entry->tablefunc : NULL;
}

List *
query_parts(const Query *query)
{
	Node *function =
		list_length(query->rtable) == 1 ? function_of(linitial(query->rtable)) : NULL;

	if (query->commandType != CMD_SELECT || query->hasAggs || query->hasWindowFuncs ||
		query->hasSubLinks || query->cteList != NIL || query->groupClause != NIL ||
		query->groupingSets != NIL || query->havingQual != NULL ||
		(query->rtable != NIL && (function == NULL || query->hasTargetSRFs)) ||
		contain_volatile_functions((Node *) unconstify(Query *, query)))
		return NIL;
	return list_make2(target_expressions(query->targetList), function);
}

static bool
collect_sets(Node *node, void *sets)
{
	if (node == NULL)
		return false;
	if (!(IsA(node, FuncExpr) && ((FuncExpr *) node)->funcretset) &&
		!(IsA(node, OpExpr) && ((OpExpr *) node)->opretset))
		return expression_tree_walker(node, collect_sets, sets);
	*(List **) sets = list_append_unique(*(List **) sets, node);
	return false;
}

List *
outermost_sets(List *expressions)
{
	List *sets = NIL;

	(void) collect_sets((Node *) expressions, &sets);
	return sets;
}

static Node *
put_columns(Node *node, void *arg)
{
	Rewriting *r = arg;
	const Var *var = (const Var *) node;
	Node *column;

	if (node == NULL)
		return NULL;
	r->failed |= IsA(node, PlaceHolderVar) || IsA(node, SubPlan);
	if (r->failed || !IsA(node, Var) || var->varno != r->varno)
		return r->failed ? node : expression_tree_mutator(node, put_columns, arg);
	column = var->varattno > 0 && var->varattno <= list_length(r->d->columns)
				 ? list_nth(r->d->columns, var->varattno - 1)
				 : NULL;

	/* A wrapper casts its results, and spreads a lone row over its columns. */
	if (column != NULL && !type_is_rowtype(exprType(column)))
		column = coerce_to_target_type(NULL, column, exprType(column), var->vartype,
									   var->vartypmod, COERCION_ASSIGNMENT,
									   COERCE_IMPLICIT_CAST, -1);
	else
		column = NULL;
	r->failed = column == NULL || expression_returns_set(column);
	return r->failed ? node : column;
}

Node *
source_rewrite(const Deriver *d, int varno, Node *node)
{
	Rewriting r = {d, varno};

	if (d->columns == NIL)
		return node;
	node = put_columns(node, &r);
	return r.failed ? NULL : node;
}

static bool open_parts(Deriver *d, const List *parts);

static bool
open_function(Deriver *d, Node *function)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	const List *parts = wrapper_parts(d, function);
	Node *expanded;

	check_stack_depth();
	if (parts != NIL)
		return open_parts(d, parts);
	if (IsA(function, TableFunc))
	{
		entry->rtekind = RTE_TABLEFUNC;
		entry->tablefunc = (TableFunc *) function;
	}
	else
	{
		RangeTblFunction *call = makeNode(RangeTblFunction);

		expanded = wrapper_expand(d, function);
		call->funcexpr = expanded != NULL ? expanded : function;
		entry->rtekind = RTE_FUNCTION;
		entry->functions = list_make1(call);
	}
	d->function = entry;
	d->columns = NIL;
	return true;
}

static bool
open_columns(Deriver *d, const List *columns, Node *function)
{
	List *rewritten = NIL;

	if (columns == NIL ||
		contain_volatile_functions((Node *) unconstify(List *, columns)) ||
		!open_function(d, function))
		return false;
	for (int i = 0; i < list_length(columns); i++)
		rewritten = lappend(rewritten, source_rewrite(d, (int) d->function_relid,
													  list_nth(columns, i)));
	d->columns = rewritten;
	return true;
}

static Node *
call_to_column(Node *node, void *arg)
{
	const Rewriting *r = arg;

	if (!equal(node, r->call))
		return expression_tree_mutator(node, call_to_column, arg);
	return (Node *) makeVar(r->varno, 1, exprType(node), exprTypmod(node),
							exprCollation(node), 0);
}

bool
source_open_list(Deriver *d, List *columns, Node *call)
{
	Rewriting r = {d, (int) d->function_relid, call};

	d->padded |= list_length(outermost_sets(columns)) > 1;
	return !type_is_rowtype(exprType(call)) &&
		   open_columns(d, (List *) call_to_column((Node *) columns, &r), call);
}

static bool
open_parts(Deriver *d, const List *parts)
{
	const List *sets = outermost_sets(linitial(parts));

	if (lsecond(parts) != NULL)
		return open_columns(d, linitial(parts), lsecond(parts));
	return sets != NIL && source_open_list(d, linitial(parts), linitial(sets));
}

/* Into the terms of the query that the subquery is in. */
static Node *
lift(Node *node, void *arg)
{
	Rewriting *r = arg;
	Var *var;

	if (node == NULL)
		return NULL;
	r->failed |=
		IsA(node, PlaceHolderVar) || IsA(node, Aggref) || IsA(node, GroupingFunc);
	if (!IsA(node, Var))
		return expression_tree_mutator(node, lift, arg);
	var = (Var *) copyObjectImpl(node);
	r->failed |= var->varlevelsup > 1;
	if (var->varlevelsup == 0)
		var->varno = r->varno;
	var->varlevelsup = 0;
	return (Node *) var;
}

bool
source_open(Deriver *d, const RangeTblEntry *entry)
{
	return function_of(entry) != NULL && open_function(d, function_of(entry));
}

bool
source_open_relation(Deriver *d, int relid)
{
	PlannerInfo *root = d->root;
	const RelOptInfo *rel =
		relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : NULL;
	const RangeTblEntry *entry = rel != NULL ? root->simple_rte_array[relid] : NULL;
	Rewriting r = {d, relid};
	List *parts;

	d->function_relid = relid;
	if (entry == NULL)
		return false;
	if (function_of(entry) != NULL)
		return open_function(
			d, translate_to_child(root, d->rel->relid, function_of(entry)));
	if (entry->rtekind != RTE_SUBQUERY || rel->subroot == NULL ||
		entry->security_barrier)
		return false;
	parts = (List *) lift((Node *) query_parts(entry->subquery), &r);
	if (parts == NIL || r.failed)
		return false;

	/* The planner has not folded an output that nothing reads, which might fail. */
	for (int i = 0; i < list_length(linitial(parts)); i++)
		if (!expression_returns_set(list_nth(linitial(parts), i)))
			lfirst(list_nth_cell(linitial(parts), i)) = NULL;
	parts = (List *) eval_const_expressions(root, (Node *) parts);
	return open_parts(d,
					  (List *) translate_to_child(root, d->rel->relid, (Node *) parts));
}
