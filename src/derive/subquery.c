/*
 * subquery.c
 *		Reading EXISTS and IN over an XMLTABLE or unnest(xpath()).
 *
 * Such a subquery has been planned before the table is.  If its plan is one scan of
 * the function, or a select list with it, that says as much as a join with the function
 *would.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/plannodes.h"

#include "derive/derive.h"

typedef struct Substitution
{
	List *ids; /* of Params */
	List *values;
	int varno; /* for every Var, unless it is 0 */
	bool failed;
} Substitution;

/* The outputs of a plan that has sets in its select list, and reads nothing. */
static List *
select_list_of(const Plan *plan)
{
	const Plan *top =
		IsA(plan, SubqueryScan) ? ((const SubqueryScan *) plan)->subplan : plan;

	for (plan = top; plan != NULL; plan = plan->lefttree)
		if (!(IsA(plan, Result) || IsA(plan, ProjectSet)) || plan->initPlan != NIL)
			return NIL;
	return target_expressions(top->targetlist);
}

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
					may_call_xpath(
						(Node *) ((const FunctionScan *) plan)->functions)) ||
				   may_call_xpath((Node *) outermost_sets(select_list_of(plan)))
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
	return may_call_xpath((Node *) clause) ||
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

static bool
open_plan(Deriver *inner, const Plan *plan, Substitution *inward)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	List *columns = (List *) substitute((Node *) select_list_of(plan), inward);

	if (columns != NIL)
		return source_open_list(inner, columns, linitial(outermost_sets(columns)));
	entry->rtekind = IsA(plan, FunctionScan) ? RTE_FUNCTION : RTE_TABLEFUNC;
	if (IsA(plan, FunctionScan))
		entry->functions = (List *) substitute(
			(Node *) ((const FunctionScan *) plan)->functions, inward);
	else
		entry->tablefunc = (TableFunc *) substitute(
			(Node *) ((const TableFuncScan *) plan)->tablefunc, inward);
	return source_open(inner, entry);
}

bool
subquery_read(const Deriver *outer, Node *node, Deriver *inner, List **conditions)
{
	const Plan *plan = function_scan(outer->root, node);
	const SubPlan *subquery = (const SubPlan *) node;
	Substitution inward;
	Substitution test = {0};
	List *found;
	ListCell *cell;

	if (plan == NULL || outer->function != NULL)
		return false;

	/* The function gets a number that no relation of this query has. */
	inward = (Substitution){subquery->parParam, subquery->args,
							outer->root->simple_rel_array_size};
	*inner = *outer;
	inner->function_relid = inward.varno;
	inner->own = bms_add_member(bms_copy(outer->own), inward.varno);
	if (!open_plan(inner, plan, &inward))
		return false;
	found = (List *) substitute((Node *) plan->qual, &inward);
	if (subquery->testexpr != NULL)
	{
		bool scan = !IsA(plan, Result) && !IsA(plan, ProjectSet);

		test.ids = subquery->paramIds;
		foreach(cell, plan->targetlist)
			test.values = lappend(
				test.values,
				scan
					? substitute((Node *) lfirst_node(TargetEntry, cell)->expr, &inward)
					: (Node *) makeVarFromTargetEntry(inward.varno, lfirst(cell)));
		found = lappend(found, substitute(subquery->testexpr, &test));
	}
	*conditions = NIL;
	foreach(cell, found)
		if ((node = source_rewrite(inner, inward.varno, lfirst(cell))) != NULL)
			*conditions = lappend(*conditions, node);
	return !inward.failed;
}
