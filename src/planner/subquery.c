/*
 * subquery.c
 *		Reading EXISTS and IN over an XMLTABLE or unnest(xpath()).
 *
 * Such a subquery has been planned before the table is.  If its plan is one scan of
 * the function, that says as much as a join with the function would.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "nodes/plannodes.h"

#include "planner/planner.h"

typedef struct Substitution
{
	List *ids; /* of Params */
	List *values;
	int varno; /* for every Var, unless it is 0 */
	bool failed;
} Substitution;

/* The subquery's scan of a function that reads XML, or NULL. */
static const Plan *
function_scan(PlannerInfo *root, const Node *node)
{
	const SubPlan *subquery = (const SubPlan *) node;
	const Plan *plan;

	if (!IsA(node, SubPlan) || (subquery->subLinkType != EXISTS_SUBLINK &&
								subquery->subLinkType != ANY_SUBLINK))
		return NULL;
	plan = list_nth(root->glob->subplans, subquery->plan_id - 1);

	/* What its own InitPlans compute cannot be had outside it. */
	if (plan == NULL || plan->initPlan != NIL)
		return NULL;
	return IsA(plan, TableFuncScan) ||
				   (IsA(plan, FunctionScan) &&
					has_stock_call((Node *) ((const FunctionScan *) plan)->functions))
			   ? plan
			   : NULL;
}

static bool
find_subquery(Node *node, void *root)
{
	return node != NULL && (function_scan(root, node) != NULL ||
							expression_tree_walker(node, find_subquery, root));
}

bool
reads_xml(PlannerInfo *root, Expr *clause)
{
	return has_stock_call((Node *) clause) ||
		   (root->glob->subplans != NIL && find_subquery((Node *) clause, root));
}

static Node *
substitute(Node *node, void *arg)
{
	Substitution *s = arg;

	if (node == NULL)
		return NULL;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC)
		for (int i = 0; i < list_length(s->ids); i++)
			if (list_nth_int(s->ids, i) == ((Param *) node)->paramid)
				return copyObject(list_nth(s->values, i));
	s->failed |= s->varno != 0 && IsA(node, PlaceHolderVar);
	node = expression_tree_mutator(node, substitute, arg);
	if (s->varno != 0 && IsA(node, Var))
		((Var *) node)->varno = s->varno;
	return node;
}

bool
subquery_read(const Deriver *outer, Node *node, Deriver *inner, List **conditions)
{
	const Plan *plan = function_scan(outer->root, node);
	const SubPlan *subquery = (const SubPlan *) node;
	Substitution inward;
	Substitution test = {0};
	RangeTblEntry *function;
	ListCell *cell;

	if (plan == NULL || outer->function != NULL)
		return false;

	/* The function gets a number that no relation of this query has. */
	inward = (Substitution){subquery->parParam, subquery->args,
							outer->root->simple_rel_array_size};
	function = makeNode(RangeTblEntry);
	function->rtekind = IsA(plan, FunctionScan) ? RTE_FUNCTION : RTE_TABLEFUNC;
	if (IsA(plan, FunctionScan))
		function->functions = (List *) substitute(
			(Node *) ((const FunctionScan *) plan)->functions, &inward);
	else
		function->tablefunc = (TableFunc *) substitute(
			(Node *) ((const TableFuncScan *) plan)->tablefunc, &inward);
	*conditions = (List *) substitute((Node *) plan->qual, &inward);
	if (subquery->testexpr != NULL)
	{
		test.ids = subquery->paramIds;
		foreach(cell, plan->targetlist)
			test.values = lappend(
				test.values,
				substitute((Node *) lfirst_node(TargetEntry, cell)->expr, &inward));
		*conditions = lappend(*conditions, substitute(subquery->testexpr, &test));
	}
	*inner = *outer;
	inner->function = function;
	inner->function_relid = inward.varno;
	inner->own = bms_add_member(bms_copy(outer->own), inward.varno);
	return !inward.failed;
}
