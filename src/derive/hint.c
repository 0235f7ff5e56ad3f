/*
 * hint.c
 *		Clauses that narrow an index scan, and are never tested on a row.
 *
 * A hint is implied by a condition that stays in the plan.  Testing it too would
 * compute its path again for each row.  It would also drop a row that FOR UPDATE finds
 * changed, where stock goes by what an XMLTABLE read from the old one.  So its "@?"
 * keeps the operator, for the index, but gets a function that is always true.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "derive/derive.h"

/* Of an "@?" or an "@? ANY".  NULL for any other node. */
static Oid *
function_of_match(const Catalog *catalog, Node *node)
{
	OpExpr *one = (OpExpr *) node;
	ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) node;
	Oid opno = IsA(node, OpExpr)			  ? one->opno
			   : IsA(node, ScalarArrayOpExpr) ? any->opno
											  : InvalidOid;

	if (opno != catalog->xml_match && opno != catalog->text_match)
		return NULL;
	return IsA(node, OpExpr) ? &one->opfuncid : &any->opfuncid;
}

List *
args_of_match(Node *match)
{
	return IsA(match, OpExpr) ? ((OpExpr *) match)->args
							  : ((ScalarArrayOpExpr *) match)->args;
}

static bool
is_implied_path(const Catalog *catalog, const Node *path)
{
	Oid function = IsA(path, FuncExpr) ? ((const FuncExpr *) path)->funcid : InvalidOid;

	return OidIsValid(function) && (function == catalog->functions[FUNCTION_IMPLIED] ||
									function == catalog->functions[FUNCTION_GUARD] ||
									function == catalog->functions[FUNCTION_TESTED]);
}

/*
 * The planner drops a condition that it can prove from an index's clauses, and it goes
 * by the operator and the operands.  A cast that does nothing keeps a hint from proving
 * one.
 */
static void
turn_into_hints(const Catalog *catalog, Node *clause)
{
	Oid *function = function_of_match(catalog, clause);
	ListCell *cell;

	check_stack_depth();
	if (function != NULL)
	{
		List *args = args_of_match(clause);

		*function = catalog->functions[FUNCTION_MAY_MATCH];
		if (!is_implied_path(catalog, lsecond(args)))
			lsecond(args) = makeRelabelType(lsecond(args), exprType(lsecond(args)), -1,
											InvalidOid, COERCE_IMPLICIT_CAST);
	}
	foreach(cell, is_andclause(clause) || is_orclause(clause)
					  ? ((BoolExpr *) clause)->args
					  : NIL)
		turn_into_hints(catalog, lfirst(cell));
}

/* Whether it is leakproof is settled first, by the operator's own function. */
RestrictInfo *
make_hint(const Deriver *d, Expr *clause, const RestrictInfo *like)
{
	RestrictInfo *hint =
		like != NULL
			? compat_restrictinfo_like(d->root, clause, like)
			: compat_restrictinfo(d->root, clause, d->root->qual_security_level);

	if (OidIsValid(d->catalog->functions[FUNCTION_MAY_MATCH]))
		turn_into_hints(d->catalog, (Node *) clause);
	return hint;
}

bool
is_hint(const Catalog *catalog, Node *node)
{
	const Oid *function = function_of_match(catalog, node);

	return function != NULL && *function == catalog->functions[FUNCTION_MAY_MATCH];
}

static bool
has_hint(Node *node, void *catalog)
{
	return node != NULL &&
		   (is_hint(catalog, node) || expression_tree_walker(node, has_hint, catalog));
}

static Node *
hints_to_true(Node *node, void *catalog)
{
	return node != NULL && is_hint(catalog, node)
			   ? makeBoolConst(true, false)
			   : expression_tree_mutator(node, hints_to_true, catalog);
}

/*
 * Spare a finished scan from computing their paths.  A filter has only whole derived
 * clauses, but a bitmap's recheck may mix them with the query's own.
 */
void
drop_hints(const Catalog *catalog, Plan *plan)
{
	void *arg = unconstify(Catalog *, catalog);
	List **recheck =
		IsA(plan, BitmapHeapScan) ? &((BitmapHeapScan *) plan)->bitmapqualorig : NULL;
	ListCell *cell;

	foreach(cell, plan->qual)
		if (has_hint(lfirst(cell), arg))
			plan->qual = foreach_delete_current(plan->qual, cell);
	foreach(cell, recheck != NULL ? *recheck : NIL)
	{
		if (has_hint(lfirst(cell), arg))
			lfirst(cell) =
				eval_const_expressions(NULL, hints_to_true(lfirst(cell), arg));
		if (IsA(lfirst(cell), Const) &&
			DatumGetBool(lfirst_node(Const, cell)->constvalue))
			*recheck = foreach_delete_current(*recheck, cell);
	}
}
