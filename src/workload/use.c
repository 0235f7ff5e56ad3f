/*
 * use.c
 *		What a statement does with the results of a path.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "workload/use.h"

const char *const use_names[NUSES] = {
	[USED_TEST] = "test",		  [USED_EITHER] = "either", [USED_ABSENT] = "absent",
	[USED_EQUALITY] = "equality", [USED_RANGE] = "range",	[USED_WORDS] = "words",
	[USED_FILTER] = "filter",	  [USED_JOIN] = "join",		[USED_GROUP] = "group",
	[USED_SORT] = "sort",		  [USED_RETURN] = "return"};

static PathUse
use_below_logic(PathUse use, BoolExprType op)
{
	if (op == NOT_EXPR)
		return use == USED_TEST		? USED_ABSENT
			   : use == USED_ABSENT ? USED_TEST
									: USED_EITHER;
	if (use == USED_ABSENT)
		return op == OR_EXPR ? USED_ABSENT : USED_EITHER;
	return op == AND_EXPR ? use : USED_EITHER;
}

UseContext
use_below(UseContext context, const Node *node, bool inlined)
{
	if (IsA(node, FromExpr))
		return (UseContext){USED_TEST};
	if (!use_is_test(context.use))
		return context;
	switch (nodeTag(node))
	{
		case T_List:
		case T_JoinExpr:
		case T_TargetEntry:
			return context;
		case T_BoolExpr:
			return (UseContext){
				use_below_logic(context.use, ((const BoolExpr *) node)->boolop)};
		case T_OpExpr:
		case T_ScalarArrayOpExpr:
			return (UseContext){USED_FILTER, node, inlined};
		default:
			return (UseContext){USED_FILTER};
	}
}

UseContext
use_of_output(const Query *query, const TargetEntry *output, UseContext outer)
{
	Index ref = output->ressortgroupref;

	if (ref == 0)
		return outer;
	return (UseContext){
		get_sortgroupref_clause_noerr(ref, query->groupClause) != NULL ||
				get_sortgroupref_clause_noerr(ref, query->distinctClause) != NULL
			? USED_GROUP
			: USED_SORT};
}

/* Does it compare values of different rows? */
static bool
is_join(const List *operands)
{
	Bitmapset *left;
	Bitmapset *right;

	if (list_length(operands) != 2)
		return false;
	left = pull_varnos(NULL, linitial(operands));
	right = pull_varnos(NULL, lsecond(operands));
	return !bms_is_empty(left) && !bms_is_empty(right) && !bms_equal(left, right);
}

/* An operator's estimator tells its kind, whatever its name and types. */
static PathUse
use_of_operator(Oid operator)
{
	switch (get_oprrest(operator))
	{
		case F_EQSEL:
		case F_NEQSEL:
			return USED_EQUALITY;
		case F_SCALARLTSEL:
		case F_SCALARLESEL:
		case F_SCALARGTSEL:
		case F_SCALARGESEL:
			return USED_RANGE;
		case F_LIKESEL:
		case F_NLIKESEL:
		case F_ICLIKESEL:
		case F_ICNLIKESEL:
		case F_REGEXEQSEL:
		case F_REGEXNESEL:
		case F_ICREGEXEQSEL:
		case F_ICREGEXNESEL:
		case F_PREFIXSEL:
		case F_TSMATCHSEL:
			return USED_WORDS;
		default:
			return USED_FILTER;
	}
}

PathUse
use_resolve(UseContext *context)
{
	const OpExpr *op = (const OpExpr *) context->comparison;

	if (op == NULL)
		return context->use;

	/* A body shares its arguments, so a walk of its operands could take very long. */
	if (IsA(op, ScalarArrayOpExpr))
		context->use = use_of_operator(((const ScalarArrayOpExpr *) op)->opno);
	else
		context->use = !context->inlined && is_join(op->args)
						   ? USED_JOIN
						   : use_of_operator(op->opno);
	context->comparison = NULL;
	return context->use;
}
